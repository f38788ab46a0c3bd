"""The JSON Schema of model files, with which editors complete, explain and check the keys."""

from collections.abc import Iterable
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from optimizer.core import registry
from optimizer.core.keys import keys_of, summary_of


class _Generator(GenerateJsonSchema):
    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        # Shapes may overlap, as a step and an embedded model do, and `oneOf` would refuse those.
        return {"anyOf": [self.generate_inner(shape) for shape in schema["choices"].values()]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        described = super().model_schema(schema)
        spec_type: Any = schema["cls"]
        described["description"] = summary_of(spec_type)
        properties = described["properties"]
        for key in keys_of(spec_type):
            # An editor shows only the description, so that has the range and the default too.
            properties[key.name] = properties[key.name] | {"description": key.full_description}
        return described


def json_schema(kinds: Iterable[str]) -> dict[str, Any]:
    """One schema for these kinds, in which the key `kind` selects the other keys."""
    types = {kind: registry.problem_type(kind).spec_type for kind in kinds}
    references, definitions = models_json_schema(
        [(spec, "validation") for spec in types.values()], schema_generator=_Generator
    )
    roots = {kind: references[spec, "validation"] for kind, spec in types.items()}
    for root in roots.values():
        keys = definitions["$defs"][root["$ref"].rpartition("/")[2]]["properties"]
        keys["$schema"] = {"type": "string", "description": "Where an editor finds this schema"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "variant-optimizer model",
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(types)}},
        "allOf": [
            {"if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]}, "then": root}
            for kind, root in roots.items()
        ],
        **definitions,
    }
