"""The JSON Schema of scenario files."""

from horizon.io.scenario.spec import ScenarioSpec
from horizon.io.text.writing import json_text


def schema_text() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **ScenarioSpec.model_json_schema()}
    return json_text(schema | {"title": "horizon scenario"})
