"""Finds the packages. pyproject.toml cannot, since the repository root is itself the top one."""

from setuptools import find_packages, setup

setup(packages=["syllavox", *(f"syllavox.{name}" for name in find_packages())])
