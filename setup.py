"""What pyproject.toml cannot say: the C library serves every Python, since ctypes loads it."""

import os

from setuptools import setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext


class BuildPlainLibrary(build_ext):
    """Leaves the interpreter's tag out of the library's name. `_library.py` expects this name."""

    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + (".dll" if os.name == "nt" else ".so")


class WheelForEveryPython(bdist_wheel):
    """Tags the wheel with its platform alone."""

    def get_tag(self) -> tuple[str, str, str]:
        _, _, platform = super().get_tag()
        return "py3", "none", platform


setup(cmdclass={"build_ext": BuildPlainLibrary, "bdist_wheel": WheelForEveryPython})
