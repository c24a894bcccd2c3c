"""Print the config's JSON schema, which workflow/config.schema.json keeps for editors."""

from .schema import json_schema

if __name__ == "__main__":
    print(json_schema(), end="")
