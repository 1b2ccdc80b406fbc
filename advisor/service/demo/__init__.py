"""The demo: a broker, the service and a simulated train, which meet only over MQTT."""
