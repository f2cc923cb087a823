"""Find a C compiler, and have it make a shared library."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from brkga_core._base.errors import BackendError

from . import processor

HOW_TO_GET_ONE = "install gcc or clang, or run: pip install 'brkga-core[compiler]'"
# These come after the options in CC, and so beat them.
_FLAGS = (
    "-O3",
    "-std=c99",  # from C11 on, clang may assume that a loop ends
    "-shared",
    "-g0",  # zig would spend half of its time on debugging information
    # As on a device, nothing is reordered or fused, integers wrap, and char has a sign.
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

    def command(self, portable: bool) -> list[str]:
        """A `portable` library runs on any CPU of this architecture."""
        flags = list(_FLAGS)
        if sys.platform != "win32":
            flags.append("-fPIC")
        if not any(option.startswith(_CHOOSES_A_CPU) for option in self.options):
            flags += ["-mcpu=baseline"] if self.is_zig else []  # its default is this very CPU
            flags += [] if portable else processor.instruction_flags()
        return [self.program, *self.options, *flags]

    def identity(self, portable: bool) -> str:
        """All that a library depends on besides its source, found without running anything."""
        file = Path(self.program).resolve()
        version = file, file.stat().st_size, file.stat().st_mtime_ns
        system = sys.platform, platform.machine(), platform.release(), _libc()
        # CC may say -march=native, so the flags alone do not tell which CPU is meant.
        return repr((self.command(portable), version, system, processor.features()))

    def compile(self, source: str, portable: bool) -> bytes:
        """The bytes of a shared library. Raises `CompilerError`."""
        try:
            with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                return self._compile_in(Path(folder), source, portable)
        except OSError as error:
            raise BackendError(f"{self.program} cannot be run: {error}") from error

    def _compile_in(self, folder: Path, source: str, portable: bool) -> bytes:
        source_file, library = folder / "program.c", folder / "program.library"
        source_file.write_text(source, encoding="utf-8")
        command = [*self.command(portable), str(source_file), "-o", str(library)]
        if not portable:
            command += next((flags for flags in _AGAINST_GATHERS if self._takes(flags, folder)), ())
        if self._links_no_runtime:
            command.append("-nostdlib")
        elif sys.platform != "win32":
            command += ["-lm", "-pthread"]
        done = self._run(command, folder)
        if done.returncode or not library.exists():
            log = done.stderr.decode(errors="replace").strip()
            raise CompilerError(
                log or f"{self.program} made nothing, with status {done.returncode}"
            )
        return library.read_bytes()

    @property
    def _links_no_runtime(self) -> bool:
        """Zig would spend seconds on building its own C runtime, and Python has loaded one."""
        names_a_target = any("target" in option for option in self.options)
        return self.is_zig and sys.platform == "linux" and not names_a_target

    def _takes(self, flags: tuple[str, ...], folder: Path) -> bool:
        trial = folder / "trial.c"
        trial.write_text("int trial;\n")
        command = [self.program, *self.options, *flags, "-c", str(trial), "-o", f"{trial}.o"]
        done = self._run(command, folder)
        return done.returncode == 0 and not done.stderr

    def _run(self, command: list[str], folder: Path) -> subprocess.CompletedProcess[bytes]:
        environment = dict(os.environ)
        if self._links_no_runtime:  # then its own cache saves nothing, and may not be writable
            environment["ZIG_GLOBAL_CACHE_DIR"] = environment["ZIG_LOCAL_CACHE_DIR"] = str(folder)
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, check=False
        )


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
