"""The Fortran module and the C++ header offer all of rbse2d.h, and the module has its layout.

gfortran prints the module's types and interfaces as C, so two compilers' views are compared.
"""

import re

import pytest
from commands import ROOT, run

INCLUDE = ROOT / "include"
HEADER = re.sub(r"//.*|/\*(?s:.*?)\*/", "", (INCLUDE / "rbse2d.h").read_text())
# Fortran has no unsigned integers, and gfortran writes C's types for a 64-bit platform.
KINDS = {
    "int32_t": "int",
    "uint32_t": "int",
    "int64_t": "long",
    "uint64_t": "long",
    "size_t": "long",
}


def kind(declaration):
    """What matters to the binary interface: a pointer, or a number of some size."""
    if "*" in declaration or re.search(r"_fn\b", declaration):
        return "pointer"
    first = declaration.split()[0]
    return KINDS.get(first, first) + "".join(re.findall(r"\[\d+\]", declaration))


def named(declarations):
    words = (text.strip() for text in declarations)
    return [(re.findall(r"[a-z_]\w*", it)[-1], kind(it)) for it in words if it not in ("", "void")]


def structs(source):
    found = re.findall(r"typedef struct (\w+) \{(.*?)\}", source, re.S)
    return {name: named(body.split(";")) for name, body in found}


def functions(source):
    """The result and the arguments of each function, and of each type of callback."""
    source = re.sub(r"typedef (\w+) \(\*(\w+)\)", r"\1 \2", source)
    found = re.findall(r"^(\w[\w *]*?)(rbse2d_\w+) ?\(([^;]*)\);", source, re.M)
    return {name: (kind(result), named(arguments.split(","))) for result, name, arguments in found}


@pytest.fixture(scope="module")
def module(tmp_path_factory):
    folder = tmp_path_factory.mktemp("module")
    return run("gfortran", "-fc-prototypes", "-fsyntax-only", INCLUDE / "rbse2d.f90", cwd=folder)


def test_the_module_has_every_struct_with_its_fields_in_order(module):
    assert ("cell", "double[4]") in structs(HEADER)["rbse2d_system"]
    assert structs(module) == structs(HEADER)


def test_the_module_has_every_function_with_its_arguments_in_order(module):
    assert functions(HEADER)["rbse2d_free"] == ("void", [("solver", "pointer")])
    assert functions(module) == functions(HEADER)


def test_the_module_exports_every_name_with_its_value_or_size(tmp_path):
    constants = dict(re.findall(r"#define (RBSE2D_\w+) (-?\d+)", HEADER))
    assert len(constants) == HEADER.count("#define") - 1
    constants["RBSE2D_MODULE_ABI_VERSION"] = constants.pop("RBSE2D_ABI_VERSION")
    sized = [name for name, fields in structs(HEADER).items() if fields[0][0] == "struct_size"]
    lines = [
        "use, intrinsic :: iso_c_binding",
        *(f"use rbse2d, only: {name}" for name in [*constants, *sized, *functions(HEADER)]),
        *(f"type({name}) :: a_{name}" for name in sized),
        *(f"if (a_{it}%struct_size /= c_sizeof(a_{it})) print *, '{it}'" for it in sized),
        *(f"if ({name} /= {value}) print *, '{name}'" for name, value in constants.items()),
        "end",
    ]
    (tmp_path / "names.f90").write_text("\n".join(lines))
    sources = [INCLUDE / "rbse2d.f90", "names.f90", ROOT / "build/librbse2d.a"]
    run("gfortran", "-ffree-line-length-none", *sources, "-lpthread", "-ldl", cwd=tmp_path)
    assert run(tmp_path / "a.out").split() == []


def test_the_cpp_header_wraps_every_struct_and_call():
    words = set(re.findall(r"\w+", (INCLUDE / "rbse2d.hpp").read_text()))
    unwrapped = (structs(HEADER).keys() | functions(HEADER).keys()) - words
    assert unwrapped == {"rbse2d_abi_version", "rbse2d_version", "rbse2d_reduce_fn"}
