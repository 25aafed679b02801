"""The spec as a JSON Schema, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from sdfir_codegen.spec.settings import Settings


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and a key is its own title."""

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """What a spec may hold, in the usual spelling of its keys and values."""
    schema = Settings.model_json_schema(schema_generator=_ForToml)
    tables = schema["$defs"]
    # These defaults depend on other keys or on the file's name. Their descriptions give them.
    schema["required"].remove("name")
    tables["AnalogSettings"]["required"].remove("input")
    for key in ("input_bits", "output_bits", "coeff_bits"):
        del tables["FixedPointSettings"]["properties"][key]["default"]
    for table in (schema, *tables.values()):
        for entry in table["properties"].values():
            if "$ref" in entry or entry.get("default") is None:
                entry.pop("default", None)
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "sdfir-gen spec"}
