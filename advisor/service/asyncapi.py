"""The message contract as AsyncAPI: python -m advisor.service.asyncapi > docs/asyncapi.yaml"""

from typing import Any, NamedTuple

import yaml
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema

from advisor.model.messages import Advice, Message, PlanUpdate, Rejection
from advisor.service.parsing import INPUTS
from advisor.service.status import Status
from advisor.service.topics import TELEMETRY, Topic

CONTRACT_VERSION = "1"
SCHEMAS = "#/components/schemas/{model}"


class Channel(NamedTuple):
    topic: Topic
    model: type[Message]
    qos: int
    retain: bool

    @property
    def mode(self) -> JsonSchemaMode:
        return "validation" if self.topic in INPUTS else "serialization"


CHANNELS = [
    *(
        Channel(t, model, int(t not in TELEMETRY), t not in TELEMETRY)
        for t, model in INPUTS.items()
    ),
    Channel(Topic.ADVICE, Advice, 0, False),
    Channel(Topic.PLAN, PlanUpdate, 0, True),
    Channel(Topic.STATUS, Status, 1, True),
    Channel(Topic.REJECTION, Rejection, 1, False),
]


class _OpenSchemas(GenerateJsonSchema):
    """Unknown fields are ignored in a message, though a file with the same model refuses them."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        found = super().model_schema(schema)
        found.pop("additionalProperties", None)
        return found

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def document() -> dict[str, Any]:
    payloads, schemas = models_json_schema(
        [(channel.model, channel.mode) for channel in CHANNELS],
        ref_template=SCHEMAS,
        schema_generator=_OpenSchemas,
    )
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "advisor",
            "version": CONTRACT_VERSION,
            "description": "Driver advice for one train. It is no safety system.",
        },
        "defaultContentType": "application/json",
        "servers": {"onboard": {"host": "127.0.0.1:1883", "protocol": "mqtt"}},
        "channels": {str(c.topic): _channel(c, payloads[c.model, c.mode]) for c in CHANNELS},
        "operations": {str(channel.topic): _operation(channel) for channel in CHANNELS},
        "components": {"schemas": schemas["$defs"]},
    }


def _channel(channel: Channel, payload: dict[str, Any]) -> dict[str, Any]:
    return {
        "address": f"{{prefix}}/{{trainId}}/{channel.topic}",
        "parameters": {"prefix": {"default": "trains"}, "trainId": {"examples": ["T1"]}},
        "messages": {str(channel.topic): {"payload": payload}},
    }


def _operation(channel: Channel) -> dict[str, Any]:
    return {
        "action": "receive" if channel.topic in INPUTS else "send",
        "channel": {"$ref": f"#/channels/{channel.topic}"},
        "bindings": {"mqtt": {"qos": channel.qos, "retain": channel.retain}},
    }


def render() -> str:
    heading = "# Made from the models: python -m advisor.service.asyncapi > docs/asyncapi.yaml\n"
    return heading + yaml.safe_dump(document(), sort_keys=False, allow_unicode=True, width=100)


if __name__ == "__main__":
    print(render(), end="")
