"""The surface that the code declares, as one line of text for each fact."""

import dataclasses
import inspect
from enum import EnumType

import msgspec.inspect as types
from typer.main import get_command

from wearwatch import estimators, policies
from wearwatch.cli.main import build_app
from wearwatch.config import Config

CONSTRUCTED_BY_USERS = ("Costs", "Weibull")


def command_facts(command=None, name="wearwatch"):
    """List each command with its arguments in order, its flags, their choices and their defaults."""
    command = command or get_command(build_app())
    yield name
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for one in command.params:
        spellings = [f"argument {arguments.index(one) + 1}"] if one in arguments else [*one.opts, *one.secondary_opts]
        first = f"{name} {spellings[0]}"
        yield f"{first} takes {'no value' if getattr(one, 'is_flag', False) else 'a value'}"
        yield from (f"{first} is also {other}" for other in spellings[1:])
        yield from (f"{first} may be {choice}" for choice in choices_of(one))
        if one.multiple or one.nargs == -1:
            yield f"{first} repeats"
        if one.required:
            yield f"{name} requires {spellings[0]}"
        elif one.default not in (None, False, ""):
            yield f"{first} defaults to {getattr(one.default, 'value', one.default)}"
    for word, child in getattr(command, "commands", {}).items():
        yield from command_facts(child, f"{name} {word}")


def choices_of(parameter):
    annotation = parameter.type_descriptor.annotation
    return [member.value for member in annotation] if isinstance(annotation, EnumType) else []


def config_facts():
    """List each key of the config, and the words that it allows. `registered` is no key of the file."""
    return (fact for fact in type_facts(Config, "config", inputs=True) if not fact.startswith("config.registered"))


def type_facts(annotation, path, inputs=False):
    """List the keys and the allowed words of a msgspec type. For `inputs`, list the required keys too."""

    def walk(kind, path, parents):
        if isinstance(kind, types.StructType) and kind.cls not in parents:
            for field in kind.fields:
                yield f"{path}.{field.encode_name}"
                if inputs and field.required:
                    yield f"{path} requires {field.encode_name}"
                yield from walk(field.type, f"{path}.{field.encode_name}", (*parents, kind.cls))
        elif isinstance(kind, types.UnionType):
            for member in kind.types:
                yield from walk(member, path, parents)
        elif isinstance(kind, types.CollectionType):
            yield f"{path}[]"
            yield from walk(kind.item_type, f"{path}[]", parents)
        elif isinstance(kind, types.DictType):
            yield f"{path}.*"
            yield from (f"{path}.{word}" for word in getattr(kind.key_type, "values", ()))
            yield from walk(kind.value_type, f"{path}.*", parents)
        elif isinstance(kind, types.LiteralType):
            yield from (f"{path} may be {word}" for word in kind.values)
        elif isinstance(kind, types.EnumType):
            yield from (f"{path} may be {member.value}" for member in kind.cls)
        elif isinstance(kind, types.Metadata):
            yield from walk(kind.type, path, parents)

    return walk(types.type_info(annotation), path, ())


def schema_facts(schema, document, path):
    """List the keys and the allowed words of a JSON Schema whose references point into `document`."""
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        yield from schema_facts(target, document, path)
    for member in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from schema_facts(member, document, path)
    for key, value in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from schema_facts(value, document, f"{path}.{key}")
    for keyword, step in (("items", "[]"), ("additionalProperties", ".*")):
        if isinstance(schema.get(keyword), dict):
            yield from schema_facts(schema[keyword], document, path + step)
    yield from (f"{path} may be {word}" for word in schema.get("enum", ()))


def python_facts():
    """List the public functions with their parameters, and the public classes with their fields and methods."""
    for module in (estimators, policies):
        for name in module.__all__:
            path, value = f"{module.__name__.rpartition('.')[2]}.{name}", getattr(module, name)
            yield path
            yield from class_facts(value, path) if inspect.isclass(value) else signature_facts(value, path)


def class_facts(cls, path):
    if issubclass(cls, Exception):
        yield from (f"{path} is a {base.__name__}" for base in cls.__mro__ if base.__module__ == "builtins")
        return
    if issubclass(cls, tuple):
        yield f"{path} unpacks to {', '.join(cls._fields)}"
    if cls.__name__ in CONSTRUCTED_BY_USERS:
        yield from signature_facts(cls, path)
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for name in {*fields, *dir(cls)} - set(dir(tuple)):
        if not name.startswith("_"):
            member = getattr(cls, name, None)
            yield f"{path}.{name}"
            if inspect.isroutine(member) and not hasattr(member, "attrname"):  # A cached property is no method.
                yield f"{path}.{name} is a method"
                yield from signature_facts(member, f"{path}.{name}")


def signature_facts(function, path):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for number, one in enumerate(parameters, 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{path} takes {one.kind.description} arguments"
            continue
        if one.kind != one.KEYWORD_ONLY:
            yield f"{path} takes {one.name} in position {number}"
        if one.kind != one.POSITIONAL_ONLY:
            yield f"{path} takes {one.name} by name"
        if one.default is one.empty:
            yield f"{path} requires {one.name}"
        else:
            yield f"{path} has {one.name}={one.default!r}"
