# vfco serve --config config/vfco.yaml
#
# Flags override the environment (VFCO_STATE_DIR for state_dir), which overrides this file.
# A setting that is commented out shows its default, or an example where it says so.
# Relative paths start from this file's directory. docs/configuration.md has every setting.

## The network

# Any supported format, or an index from `vfco build`. `vfco reload` reads it again.
topology: topology.yaml
# Reload by itself when the topology or the device table changes.
#watch: false
# For example: a row for each node, and what its columns mean. docs/devices.md has more.
#devices: devices.csv
#no_transit: [Role=server]
#leave_out: [Role=pdu, Role=console*]
#pass_through: [Role=patch panel]
#aliases: [FQDN, Primary IP]
# For example; without it, the nodes that the topology marks.
#terminals: [gateway-1, gateway-2]
# Further sets of terminals over their own links, and what maintenance must leave up. For example:
#services: {management: {terminals: [noc], only: [Tags=oob]}}
#rules: {spines: {select: [Role=spine], per: Pod, max_down: 1}}
# The most node failures on the fastest path. Answers are exact for any number.
#k: 4
#engine: auto
# The journal and the index. For example; the default is ~/.local/state/vfco.
#state_dir: /var/lib/vfco
# A reload that removes more than this share of the nodes or links is refused.
#reload_max_shrink: 0.25

## HTTP

# An address other than loopback needs a token, or allow_unauthenticated.
listen: 127.0.0.1:8470
# For example. A secret never stands in this file: name its file, or set VFCO_READ_TOKEN.
#read_token_file: /etc/vfco/read-token
#write_token_file: /etc/vfco/write-token
#fleetlock_token_file: /etc/vfco/fleetlock-token
#kubernetes_token_file: /etc/vfco/kubernetes-token
#tls_cert_file: /etc/vfco/cert.pem
#tls_key_file: /etc/vfco/key.pem

## Trusting the state

# The state is stale when the broker has been silent for this long...
#stale_after: 10s
# ...or, for example, when one of these sources has. {"down": []} is a heartbeat.
#required_sources: {icmp: 1m, alertmanager: 2m}
# A failure that matches nothing qualifies every verdict, or with `stale` refuses it.
#unknown_names: warn
# For example.
#ignore_names: [printer-*]

## Feeds, which read monitors' own messages. docs/feeds.md has the formats and their keys.

# For example.
#feeds: {ping: {format: telegraf, silent_after: 1m}}

## Alerts in, notices out

# Or a list, such as [node, instance]. With the label ifName, an alert is about that port's link.
#alertmanager_label: node
# For example: the alert that always fires, to prove that Prometheus and Alertmanager work.
alertmanager_heartbeat: Watchdog
# For example.
#webhook_url: https://chat.example.net/hooks/network
#webhook_format: json
#notice_delay: 1s
#notice_max_delay: 10s

## Kafka. Without brokers, the daemon runs alone on HTTP and its journal.

# For example.
#kafka: [kafka-1.example.net:9093, kafka-2.example.net:9093]
#topic_prefix: vfco
#create_topics: false
#max_request_age: 30s
#checkpoint_interval: 1m
# For example.
#reply_topics: [automation.replies.*]
#topic_settings: {min.cleanable.dirty.ratio: default}
#kafka_tls_ca_file: /etc/vfco/kafka-ca.pem
#kafka_sasl_mechanism: SCRAM-SHA-512
#kafka_sasl_username: vfco
#kafka_sasl_password_file: /etc/vfco/kafka-password

## Limits

#max_message_bytes: 8388608
#max_connections: 1024
#max_waiting_requests: 1024
#client_timeout: 30s
#wait_timeout: 5s
#work_timeout: 25s
#shutdown_timeout: 10s

## Logs, on standard error

#log_level: info
#log_format: auto
