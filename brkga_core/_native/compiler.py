"""Find a C compiler, and have it make a shared library."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from brkga_core._base.errors import BackendError

from . import processor
from .units import translation_units

HOW_TO_GET_ONE = "install gcc or clang, or run: pip install 'brkga-core[compiler]'"
# These come after the options in CC, and so beat them.
_FLAGS = (
    "-O3",
    "-std=c99",  # from C11 on, clang may assume that a loop ends
    "-g0",  # zig would spend half of its time on debugging information
    # As on a device, nothing is reordered or fused, integers wrap, and char has a sign.
    "-fno-fast-math",
    "-fno-unsafe-math-optimizations",
    "-fno-finite-math-only",
    "-ffp-contract=off",
    "-fwrapv",
    "-fsigned-char",
    # These change no value, and let floats be vectorised. In clang 14 the above would undo them.
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fno-strict-aliasing",  # scratch memory holds one type after another
    "-Werror=implicit-function-declaration",  # such as a function that only OpenCL has
    "-Wno-psabi",  # notes on how vectors are passed, which never leave a library
)
# Many Intel CPUs run a gather seven times slower than plain loads. We give the first of these that
# the compiler takes. Clang before 17 takes none, and gathers only with AVX-512, and seldom.
_AGAINST_GATHERS = (
    ("-Xclang", "-target-feature", "-Xclang", "+prefer-no-gather"),  # zig undoes -mno-gather
    ("-mno-gather",),
    ("-mtune-ctrl=^use_gather",),
)
_UNIT_NAMES = "program", "apart"
_STARTUP = Path(__file__).with_name("startup_windows.c")
_LONG_LITERAL = re.compile(r"(?<![\w.])(0x[0-9a-f]+|\d+)(u?)l(u?)\b", re.IGNORECASE)
_CHOOSES_A_CPU = "-march=", "-mcpu=", "-target", "--target"


class CompilerError(Exception):
    """The compiler refused the source. The message is its log."""


@dataclass(frozen=True)
class Compiler:
    """`program` is the file to run, and `options` what followed it in CC."""

    program: str
    options: tuple[str, ...] = ()

    @property
    def is_zig(self) -> bool:
        return Path(self.program).stem == "zig" or "ziglang" in self.options

    def flags(self, portable: bool) -> list[str]:
        """A `portable` library runs on any CPU of this architecture."""
        flags = list(_FLAGS) if sys.platform == "win32" else [*_FLAGS, "-fPIC"]
        if any(option.startswith(_CHOOSES_A_CPU) for option in self.options):
            return flags
        if self.is_zig:
            flags.append("-mcpu=baseline")  # its default is this very CPU
        if portable or self._misaligns_vectors:
            return flags
        return flags + processor.instruction_flags()

    def identity(self, portable: bool) -> str:
        """All that a library depends on besides its source, found without running anything."""
        file = Path(self.program).resolve()
        version = file, file.stat().st_size, file.stat().st_mtime_ns
        system = sys.platform, platform.machine(), platform.release(), _libc()
        # CC may say -march=native, so the flags alone do not tell which CPU is meant.
        return repr((self, self.flags(portable), version, system, processor.features()))

    def compile(self, source: str, portable: bool) -> bytes:
        """The bytes of a shared library. Raises `CompilerError`."""
        try:
            with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                return self._compile_in(Path(folder), source, portable)
        except OSError as error:
            raise BackendError(f"{self.program} cannot be run: {error}") from error

    @property
    def _misaligns_vectors(self) -> bool:
        """On Windows, gcc keeps AVX's vectors on a stack that is not aligned for them."""
        return sys.platform == "win32" and not self.is_zig and "clang" not in self.program

    def _compile_in(self, folder: Path, source: str, portable: bool) -> bytes:
        if sys.platform == "win32":  # where 1L has 32 bits; dialect_host.h sees to `long` itself
            source = _LONG_LITERAL.sub(r"\1\2\3LL", source)
        flags = [*self.flags(portable), *(() if portable else self._flags_against_gathers(folder))]
        # Apart from linking, where -nostdlib would also take zig's own headers away.
        with ThreadPoolExecutor() as executor:
            compile_unit = partial(self._compile_unit, folder, flags)
            objects = list(executor.map(compile_unit, _UNIT_NAMES, translation_units(source)))
        library = folder / "program.library"
        # The flags again: -ffast-math would link code that changes how the whole process rounds.
        link: list[str | Path] = [*_FLAGS, "-shared", *objects, "-o", library]
        if not (self.is_zig and self._links_bare(folder, link)):
            self._run(None, *link, *([] if sys.platform == "win32" else ["-lm", "-pthread"]))
        if not library.exists():
            raise CompilerError("it made no library")
        return library.read_bytes()

    def _compile_unit(self, folder: Path, flags: list[str], name: str, source: str) -> Path:
        file, code = folder / f"{name}.c", folder / f"{name}.o"
        file.write_text(source, encoding="utf-8")
        self._run(folder, *flags, "-c", file, "-o", code)
        return code

    def _links_bare(self, folder: Path, link: list[str | Path]) -> bool:
        """Try to use only the C runtime that Python has loaded, as zig is slow to build its own."""
        needs: list[str | Path] = []
        try:
            if sys.platform == "win32":
                needs = [folder / "startup.o", "-lkernel32", "-lucrtbase"]
                self._run(folder, "-O1", "-g0", "-fno-builtin", "-c", _STARTUP, "-o", needs[0])
            elif sys.platform != "linux":
                return False
            self._run(folder, *link, "-nostdlib", *needs)
        except CompilerError:  # a C decoder may need more
            return False
        return True

    def _flags_against_gathers(self, folder: Path) -> tuple[str, ...]:
        trial = folder / "trial.c"
        trial.write_text("int trial;\n")
        for flags in _AGAINST_GATHERS:
            with suppress(CompilerError):
                if not self._run(folder, *flags, "-c", trial, "-o", folder / "trial.o"):
                    return flags
        return ()

    def _run(self, cache: Path | None, *arguments: str | Path) -> str:
        """Returns the warnings. With `cache`, zig leaves its own, which may not be writable."""
        environment = dict(os.environ)
        if cache:
            environment["ZIG_GLOBAL_CACHE_DIR"] = environment["ZIG_LOCAL_CACHE_DIR"] = str(cache)
        command = [self.program, *self.options, *arguments]
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, check=False
        )
        log = done.stderr.decode(errors="replace").strip()
        if done.returncode:
            raise CompilerError(log or f"{self.program} ended with status {done.returncode}")
        return log


def compilers() -> list[Compiler]:
    """The one that CC names; or else the system's, and then zig. Raises if there is none."""
    if named := os.environ.get("CC", "").strip():
        return [_named(named)]
    on_path = (shutil.which(name) for name in ("cc", "gcc", "clang"))
    distinct = {Path(program).resolve(): program for program in on_path if program}
    found = [Compiler(program) for program in distinct.values() if not _is_a_stub(program)]
    if zig := _zig():
        found.append(Compiler(zig, ("cc",)))
    if not found:
        raise BackendError(f"there is no C compiler: {HOW_TO_GET_ONE}")
    return found


def _named(text: str) -> Compiler:
    try:
        name, *options = [word.strip('"') for word in shlex.split(text, posix=os.name == "posix")]
    except ValueError as error:
        raise BackendError(f"CC is {text!r}, which is not a command: {error}") from None
    program = shutil.which(name)
    if not program:
        raise BackendError(f"CC names {name!r}, which is not found: unset CC, or {HOW_TO_GET_ONE}")
    return Compiler(program, tuple(options))


def _zig() -> str | None:
    package = find_spec("ziglang")
    if not package or not package.origin:
        return None
    return shutil.which("zig", path=Path(package.origin).parent)


def _is_a_stub(program: str) -> bool:
    """Without Apple's developer tools, its compilers only open a dialogue that offers them."""
    if sys.platform != "darwin" or not program.startswith("/usr/bin/"):
        return False
    return subprocess.run(["/usr/bin/xcode-select", "-p"], capture_output=True).returncode != 0


def _libc() -> str | None:
    try:
        return os.confstr("CS_GNU_LIBC_VERSION")
    except (AttributeError, OSError, ValueError):
        return None
