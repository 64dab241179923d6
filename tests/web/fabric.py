"""A Clos fabric of 117,000 nodes without coordinates. Each pod has 2,940 behind its two spines."""

PODS, LEAVES, HOSTS = 40, 60, 48


def write_fabric(path):
    with path.open("w") as file:
        for pod in range(PODS):
            for spine in (f"spine{pod}a", f"spine{pod}b"):
                file.writelines(f"core{core} {spine}\n" for core in (1, 2))
                file.writelines(f"{spine} leaf{pod}-{leaf}\n" for leaf in range(LEAVES))
            for leaf in range(LEAVES):
                file.writelines(f"leaf{pod}-{leaf} host{pod}-{leaf}-{n}\n" for n in range(HOSTS))
    return {"topology": path, "terminals": "core1,core2"}
