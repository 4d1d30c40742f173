"""The optional extension. Where it cannot be compiled, histeq is installed without it."""

from pathlib import Path

from setuptools import Extension, setup

SOURCES = Path("service/histeq/core/loops/native")

loops = Extension(
    "histeq.core.loops._native",
    sources=[source.as_posix() for source in sorted(SOURCES.glob("*.c"))],
    depends=[header.as_posix() for header in sorted(SOURCES.glob("*.h"))],
    extra_compile_args=[
        "-O3",
        "-g0",
        "-fvisibility=hidden",  # Names such as `count` must not meet those of other libraries.
        "-ffp-contract=off",  # A fused multiply-add rounds once where NumPy rounds twice.
        "-fno-trapping-math",  # This and the next let more loops be vectorized.
        "-fno-wrapv",
    ],
    py_limited_api=True,
    optional=True,
)
setup(ext_modules=[loops], options={"bdist_wheel": {"py_limited_api": "cp311"}})
