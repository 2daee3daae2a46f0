// Compiles each module in a folder for Pyodide's Python: node compile.mjs FOLDER OPTIMISATION
import { loadPyodide } from "pyodide";

const [folder, level] = process.argv.slice(2);
const pyodide = await loadPyodide({ env: { PYTHONHASHSEED: "0", PYTHONNODEBUGRANGES: "1" } });
pyodide.mountNodeFS("/modules", folder);
const isSound = pyodide.runPython(`
from compileall import compile_dir
from py_compile import PycInvalidationMode

compile_dir(
    "/modules", quiet=1, legacy=True, optimize=${Number(level)}, stripdir="/modules",
    invalidation_mode=PycInvalidationMode.UNCHECKED_HASH,
)`);
process.exitCode = isSound ? 0 : 1;
