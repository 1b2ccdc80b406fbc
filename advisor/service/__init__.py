"""The live drivers of the core: MQTT, metrics, settings, the cab display."""
