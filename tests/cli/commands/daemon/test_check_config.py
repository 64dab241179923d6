from tests.cli.running import BACKBONE, assert_refused, vfco


def test_check_config_merges_the_layers_and_hides_secrets(tmp_path):
    config = tmp_path / "vfco.yaml"
    config.write_text(f"topology: {BACKBONE}\nk: 2\nengine: dfs\ntopic_prefix: file\n")
    variables = {
        "VFCO_K": 3,
        "VFCO_TOPIC_PREFIX": "env",
        "VFCO_READ_TOKEN": "hush",
        "VFCO_ENGIN": 1,
    }
    words = ("check-config", "--config", config, "--k", "5")
    result = vfco(*words, "--json", **variables)
    settings = result.json["settings"]
    assert (settings["k"], settings["topic_prefix"], settings["engine"]) == (5, "env", "dfs")
    assert "VFCO_ENGINE" in result.err
    assert "hush" not in result.out + vfco(*words, **variables).out

    assert_refused(vfco(*words, "--terminals", "Pariss"), "Pariss")
    config.write_text("topolgy: x\n")
    assert_refused(vfco(*words), "line 1", "did you mean topology")
