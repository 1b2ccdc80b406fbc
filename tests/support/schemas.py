"""Makes config/schema. After a change to a model, run: python -m tests.support.schemas"""

import json
from pathlib import Path

from pydantic.json_schema import GenerateJsonSchema

from advisor.formats.scenarios.native import PARTS
from advisor.model.scenario import Scenario
from advisor.service.settings import Settings

FOLDER = Path(__file__).resolve().parents[2] / "config" / "schema"
PATH = {
    "type": "string",
    "description": "A file of any known format, relative to this one. FILE#NAME chooses within it.",
}


class ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema):
        return False

    def generate(self, schema, mode="validation"):
        return {"$schema": self.schema_dialect} | super().generate(schema, mode)

    def tuple_schema(self, schema):
        """`items` as well, for editors that know no `prefixItems`."""
        found = super().tuple_schema(schema)
        return {"items": {"type": "number"}} | found if "prefixItems" in found else found

    def str_schema(self, schema):
        """A name such as 0123 is a number to other YAML parsers."""
        found = super().str_schema(schema)
        return found | {"type": ["string", "number", "boolean"]} if "maxLength" in found else found


def scenario_schema():
    schema = Scenario.model_json_schema(schema_generator=ForEditors)
    keys = schema["properties"]
    del schema["required"]  # any part may come from the command line instead
    for part in PARTS:
        keys[part] = {"anyOf": [keys[part], PATH, {"type": "null"}]}
    for key in ("trains", "lines"):
        keys[key]["items"] = {"anyOf": [keys[key]["items"], PATH]}
    for key in ("trains", "lines", "speed_restrictions", "events"):
        keys[key]["type"] = ["array", "null"]
    line = schema["$defs"]["Line"]["properties"]
    track = {"type": "string", "description": "A GeoJSON, GPX or CSV file, relative to this one."}
    line["geometry"] = {"anyOf": [line["geometry"], track]}
    keys["$schema"] = {"type": "string"}
    return schema


def settings_schema():
    schema = Settings.model_json_schema(schema_generator=ForEditors)
    keys = schema["properties"]
    for name, key in keys.items():
        if "$ref" in key:  # a heading with everything under it commented out
            keys[name] = {"anyOf": [key, {"type": "null"}]}
    broker = schema["$defs"]["BrokerSettings"]["properties"]
    del broker["password"]  # never in a file
    broker["protocol"] = {"enum": ["3.1.1", "5", 5], "default": broker["protocol"]["default"]}
    return schema


SCHEMAS = {"scenario.json": scenario_schema, "settings.json": settings_schema}

if __name__ == "__main__":
    for name, make in SCHEMAS.items():
        text = json.dumps(make(), indent=2, ensure_ascii=False) + "\n"
        (FOLDER / name).write_text(text, encoding="utf-8")
