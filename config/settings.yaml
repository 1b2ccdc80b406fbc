# Every setting, at its default. Keep the ones that you change; a misspelt key is refused.
#
# The environment overrides this file, and flags override both. A setting's variable is its path
# in capitals: broker.url is ADVISOR_BROKER_URL. A relative path starts from this file's folder.
# To try a change without connecting: advisor check --config settings.yaml
format: 1

# The train's level in every topic: up to 64 characters, and none of / + # $ or space.
# Quote an id that looks like a number. It must be given, here or with --train-id.
train_id: null

# The time allowed for a re-plan. When it runs out, the best safe plan in hand is used.
deadline_ms: 50

# Where the journey is kept for a restart. By default, advisor/ in $XDG_STATE_HOME or ~/.local/state.
state_dir: null

broker:
  # mqtts:// is TLS, with the broker's certificate and name always verified.
  url: mqtt://127.0.0.1:1883
  # "3.1.1" or "5".
  protocol: "3.1.1"
  # Topics are PREFIX/TRAIN-ID/NAME. The prefix may have several levels.
  topic_prefix: trains
  # A broker that says nothing for twice this long is given up, and dialled again.
  keepalive_s: 2
  username: null
  # A file that holds the password alone. ADVISOR_BROKER_PASSWORD gives it instead.
  password_file: null
  # The authority that signed the broker's certificate (PEM). By default, the system's.
  ca_file: null
  # This train's certificate and its unencrypted key (PEM), for a broker that asks for one.
  cert_file: null
  key_file: null

limits:
  # With no accepted position for this long, advice is withdrawn and the status is `degraded`.
  silence_s: 5
  # Once a message has waited this long, all waiting telemetry but the newest is passed over.
  backlog_ms: 200
  # A larger payload is rejected unread.
  message_bytes: 262144

metrics:
  # Where /metrics, /healthz and /readyz are served. They ask for no password.
  host: 127.0.0.1
  # With no port, nothing is served. 0 takes any free port, and the log says which.
  port: null

journal:
  # Records every input and answer, for `advisor replay`.
  file: null
  # The cap on all its files together, and how many files that is split into.
  max_mb: 64
  keep: 4

log:
  # debug, info, warning or error.
  level: info
  # json or text; auto is text on a terminal and json elsewhere.
  style: auto

# What is advised. `plan`, `simulate` and `replay` read this part too, with --config.
guidance:
  planner:
    # The share of the train's braking that plans keep in reserve.
    braking_margin: 0
    # How far plans stay below every speed limit.
    speed_margin_kmh: 0
    # With time to spare, the train arrives early rather than run slower than this.
    lowest_speed_kmh: 10
  # How long before a change is due the driver is told to make it.
  reaction_time_s: 0
  # No advice is shown for less than this, except where a limit or a stop needs it.
  shortest_phase_s: 5
  # How long one advice may be shown if no other follows it.
  valid_for_s: 6
  # A train at rest this near a stop has made the call.
  stop_tolerance_m: 10
  # No advice is given to a moving train this near a stop.
  blank_near_stops_m: 0
  # false leaves braking to the driver: `none` stands in for `brake`.
  brake_prompts: true
  # Estimate traction, braking and resistance from the motion seen, and plan with them.
  learning: true
