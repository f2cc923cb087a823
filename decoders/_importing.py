"""Import a user's problem: "module:Class" or "path/to/file.py:Class"."""

import inspect
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import reduce
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from brkga_core._base.errors import InputError

from ._mistakes import lacks, mistake
from ._problem import Problem
from ._users_code import shown_path, summary, users_place

_TAKEN_BY_READ = ("cls", "file", "path")  # its parameters, and those of `parse`


def import_problem(place: str, folder: Path | None) -> type[Problem]:
    """A module is looked for in `folder` first, and a file's path starts there."""
    source, _, name = place.rpartition(":")
    if not (source and name):
        raise InputError(f"{place}: name a problem as module:Class or as path/to/file.py:Class")
    if source.endswith(".py") or Path(source).name != source:
        module = _import_file(source, folder or Path.cwd())
    else:
        module = _import_module(source, folder)
    try:
        found = reduce(getattr, name.split("."), module)
    except AttributeError:
        raise InputError(f"{_shown(module)} has no class {name}; {_problems_in(module)}") from None
    if not (isinstance(found, type) and issubclass(found, Problem)):
        raise InputError(f"{_shown(module)}: {name} is not a subclass of brkga_core.Problem")
    _check_definition(found)
    return found


def _import_file(source: str, folder: Path) -> ModuleType:
    """Under its usual name, so that it finds its neighbours, and worker processes find it."""
    file = (folder / Path(source).expanduser()).resolve()
    if not file.is_file():
        raise InputError(f"{source}: there is no such file")
    if file.suffix != ".py" or "." in file.stem:
        raise InputError(f"{source}: a module's name must end in .py, and have no other dot")
    root = next(each for each in file.parents if not (each / "__init__.py").is_file())
    parts = file.relative_to(root).with_suffix("").parts
    return _import_module(".".join(parts).removesuffix(".__init__"), root)


def _import_module(name: str, folder: Path | None) -> ModuleType:
    if not all(name.split(".")):
        raise InputError(f"{name} is not the name of a module")
    if folder:
        _put_first_on_the_path(folder)
        _refuse_a_taken_name(name.partition(".")[0], folder)
    try:
        with redirect_stdout(sys.stderr):  # standard output is for the result
            return import_module(name)
    except (Exception, SystemExit) as error:
        raise _import_error(name, error) from error


def _put_first_on_the_path(folder: Path) -> None:
    """It stays there, for worker processes and for imports within functions."""
    if sys.path[:1] != [str(folder)]:
        sys.path.insert(0, str(folder))
    invalidate_caches()


def _refuse_a_taken_name(name: str, folder: Path) -> None:
    """Python would take a module that it has loaded, or a package, in the place of the user's."""
    files = [
        each for each in (folder / f"{name}.py", folder / name / "__init__.py") if each.exists()
    ]
    loaded = sys.modules.get(name)
    spec = loaded.__spec__ if loaded else find_spec(name)
    if files and not (spec and spec.origin and Path(spec.origin).resolve() == files[0].resolve()):
        raise InputError(f"{shown_path(str(files[0]))}: another module is called {name}: rename it")


def _import_error(name: str, error: BaseException) -> InputError:
    if isinstance(error, SyntaxError) and error.filename:
        place = f"{shown_path(error.filename)}, line {error.lineno}"
        return InputError(f"{place}: {type(error).__name__}: {error.msg}")
    where = users_place(error)
    if where is None and isinstance(error, ModuleNotFoundError):
        return InputError(f"there is no module {name} here or among the installed packages")
    where = where.removesuffix(", in <module>") if where else name
    if isinstance(error, SystemExit):
        guard = 'if __name__ == "__main__":'
        return InputError(f"{where}: it exits as it is imported: put its script under {guard}")
    return InputError(f"{where}: {summary(error)}")


def _shown(module: ModuleType) -> str:
    return shown_path(getattr(module, "__file__", None) or module.__name__)


def _problems_in(module: ModuleType) -> str:
    classes = {name: each for name, each in vars(module).items() if isinstance(each, type)}
    names = [n for n, each in classes.items() if issubclass(each, Problem) and each is not Problem]
    return f"it has {', '.join(names)}" if names else "it has no subclass of brkga_core.Problem"


def _check_definition(problem: type[Problem]) -> None:
    """Find now what would fail later with a message that points at our code."""
    if "make_method" in problem.__abstractmethods__:
        raise lacks(problem, "make_method(self, name)", "be solved")
    if inspect.isabstract(problem):
        raise lacks(problem, min(problem.__abstractmethods__), "be solved")
    for hook in "parse", "random_instance":
        if inspect.isfunction(inspect.getattr_static(problem, hook)):
            raise mistake(problem, f"needs @classmethod above {hook}")
    _check_parameters(problem, "make_method", "self", "name")
    _check_parameters(problem, "parse", "file")
    names = problem.decoders
    if not (isinstance(names, tuple | list) and names and all(isinstance(n, str) for n in names)):
        raise mistake(problem, 'must give its decoders as a tuple of names, such as ("plain",)')
    _check_options(problem)


def _check_parameters(problem: type[Problem], hook: str, *wanted: str) -> None:
    try:
        inspect.signature(getattr(problem, hook)).bind_partial(*wanted)
    except TypeError:
        raise mistake(problem, f"must take the {wanted[-1]} as a parameter of {hook}") from None


def _check_options(problem: type[Problem]) -> None:
    if not (isinstance(problem.options, Mapping) and all(map(_is_option, problem.options.items()))):
        raise mistake(problem, 'must give its options like {"due_date": (int, "the help")}')
    for name in problem.options:
        if name in _TAKEN_BY_READ:
            raise mistake(problem, f"cannot have an option called {name}: rename it")
        try:
            inspect.signature(problem.parse).bind_partial(None, **{name: None})
        except TypeError:
            raise mistake(problem, f"has the option {name}, which parse does not take") from None


def _is_option(item: tuple[object, object]) -> bool:
    match item:
        case str(name), (convert, str()):
            return name.isidentifier() and callable(convert)
    return False
