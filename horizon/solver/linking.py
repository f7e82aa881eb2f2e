"""A numba pipeline that optimises each inner loop once, as part of the function that Python calls.

numba would optimise every function and make its machine code, and then do both again inside each caller.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_WRAPPER = "_ZN7cpython"
"""How the name begins of the function that takes the arguments from Python."""


def is_inner(function: Any) -> bool:
    """Whether only other compiled functions can call it."""
    return bool(function.__name__.startswith("_"))


class Pipeline(Compiler):
    def compile_extra(self, func: Any) -> Any:
        kind = _InnerLibrary if is_inner(func) else _OuterLibrary
        self.state.library = kind(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        """Leave that to the passes over the whole module."""

    def _relink(self, old: Any, new: Any) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == old:
                function.linkage = new


class _OuterLibrary(_Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.name.startswith(_WRAPPER):  # it is long, and only makes calls to Python
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        # Once its copies of other functions are private, they lose the arguments that they do not use.
        self._relink(llvm.Linkage.linkonce_odr, llvm.Linkage.internal)
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.slp_vectorization = True, False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _InnerLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """Keep the code as it is for callers to link, and build only the variables that numba then sets."""
        self._relink(llvm.Linkage.external, llvm.Linkage.linkonce_odr)
        self._shared_module: Any = self._final_module
        variables = [str(each) for each in self._shared_module.global_variables if "NumbaEnv" in each.name]
        empty = self._codegen._create_empty_module(self.name)
        self._final_module: Any = llvm.parse_assembly("\n".join([str(empty), *variables]))
