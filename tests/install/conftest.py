"""A repository and an installed prefix outside the checkout, shared by the install tests."""

import os
import shlex
import shutil

import pytest
from commands import ROOT, TOOLS, cmake_build, run


@pytest.fixture(scope="session", autouse=True)
def scratch(tmp_path_factory):
    """Keep the builds short: the C++ is not optimised, and cargo reuses the checkout's work.

    Cargo goes by the times of files, so a hook gives every clone those of the checkout. The test
    of the Cargo dependency still compiles the crate from what is in git.
    """
    directory = tmp_path_factory.getbasetemp()
    hook = directory / "hooks/post-checkout"
    hook.parent.mkdir()
    original = shlex.quote(f"{ROOT}/{{}}")
    hook.write_text(f"#!/bin/sh\ngit ls-files -z | xargs -0 -I {{}} touch -r {original} {{}}\n")
    hook.chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GIT_CONFIG_COUNT", "1")
        patch.setenv("GIT_CONFIG_KEY_0", "core.hooksPath")
        patch.setenv("GIT_CONFIG_VALUE_0", str(hook.parent))
        patch.setenv("CARGO_TARGET_DIR", os.environ.get("CARGO_TARGET_DIR", str(ROOT / "target")))
        patch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", str(os.cpu_count()))
        patch.setenv("CMAKE_BUILD_TYPE", "None")
        patch.setenv("SKBUILD_CMAKE_BUILD_TYPE", "None")
        patch.setenv("CMAKE_GENERATOR", "Unix Makefiles")
        for name in ("LAMMPS_PLUGIN_PATH", "VIRTUAL_ENV"):
            patch.delenv(name, raising=False)
        # Open MPI otherwise refuses root, and more ranks than cores.
        patch.setenv("OMPI_ALLOW_RUN_AS_ROOT", "1")
        patch.setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
        patch.setenv("OMPI_MCA_rmaps_base_oversubscribe", "1")
        yield directory


@pytest.fixture(scope="session")
def repository(scratch):
    """A git repository of the working tree as it is now, without what git ignores."""
    directory = scratch / "repository"
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-C", directory]
    directory.mkdir()
    run(*git, "init", "--initial-branch=main")
    listing = run(*git, f"--work-tree={ROOT}", "ls-files", "-z", "--others", "--exclude-standard")
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, directory / name)
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Snapshot")
    return directory


@pytest.fixture(scope="session")
def prefix(scratch):
    """The archive of the build that scripts/setup.sh made, unpacked and then moved."""
    run(TOOLS / "cpack", "-B", scratch / "archive", cwd=ROOT / "build")
    (archive,) = (scratch / "archive").glob("rbse2d-*.tar.gz")
    run("tar", "--extract", "--file", archive, "--one-top-level=unpacked", cwd=scratch)
    shutil.rmtree(scratch / "archive")
    (unpacked,) = (scratch / "unpacked").iterdir()
    return unpacked.rename(scratch / "moved")


@pytest.fixture(scope="session")
def examples(scratch, repository, prefix):
    """The directory of the examples, built through find_package."""
    return cmake_build(repository / "examples", scratch / "examples", CMAKE_PREFIX_PATH=prefix)
