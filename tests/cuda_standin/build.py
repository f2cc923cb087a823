"""Build the stand-in driver, and real PyCUDA against it: python build.py FOLDER"""

import re
import subprocess
import sys
import tarfile
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
PIP = [sys.executable, "-m", "pip", "--quiet"]


def cuda_root():
    package = distribution("nvidia-cuda-runtime")
    header = next(file for file in package.files if file.name == "cuda.h")
    return Path(package.locate_file(header)).parent.parent


def build_driver(folder):
    """Every function that driver.cpp leaves out answers CUDA_ERROR_NOT_SUPPORTED."""
    include = cuda_root() / "include"
    command = ["gcc", "-E", "-P", f"-I{include}", include / "cudaProfiler.h"]
    names = set(re.findall(r"CUresult\s+(cu\w+)\s*\(", subprocess.check_output(command, text=True)))
    stubs = "".join(f"__attribute__((weak)) int {name}() {{ return 801; }}\n" for name in names)
    (folder / "stubs.c").write_text(stubs)
    subprocess.run(["gcc", "-c", "-fPIC", "stubs.c"], cwd=folder, check=True)
    flags = ["-std=c++17", "-O2", "-w", "-shared", "-fPIC", "-Wl,-soname,libcuda.so.1"]
    sources = [f"-I{include}", *sorted(HERE.resolve().glob("*.cpp")), "stubs.o", "-ldl"]
    subprocess.run(["g++", *flags, *sources, "-o", "libcuda.so.1"], cwd=folder, check=True)
    if not (folder / "libcuda.so").exists():
        (folder / "libcuda.so").symlink_to("libcuda.so.1")


def build_pycuda(folder):
    with TemporaryDirectory() as scratch:
        download = ["download", "--no-deps", "--no-binary", "pycuda", "--no-build-isolation"]
        subprocess.run([*PIP, *download, "pycuda", "--dest", scratch], check=True)
        with tarfile.open(next(Path(scratch).glob("pycuda*.tar.gz"))) as archive:
            archive.extractall(scratch, filter="data")
        source = next(path for path in Path(scratch).iterdir() if path.is_dir())
        options = {
            "CUDA_ROOT": str(cuda_root()),
            "CUDA_ENABLE_CURAND": False,
            "CUDADRV_LIB_DIR": [str(folder)],
            "CXXFLAGS": ["-O0", "-g0"],
        }
        (source / "siteconf.py").write_text("".join(f"{k} = {v!r}\n" for k, v in options.items()))
        subprocess.run([*PIP, "install", "--no-build-isolation", source], check=True)


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    target.mkdir(parents=True, exist_ok=True)
    build_driver(target)
    if find_spec("pycuda") is None:
        print("Building PyCUDA, which takes a few minutes the first time.", flush=True)
        build_pycuda(target)
