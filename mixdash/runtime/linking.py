"""Optimise a kernel once, with all of its steps.

Left alone, numba optimises each function with all that it calls and makes machine code of that, so a step
five calls deep is compiled six times. This uses its private parts; `jit.py` does without where they change.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

NEEDED = (
    "_finalize_final_module",
    "_get_module_for_linking",
    "_optimize_final_module",
    "_optimize_functions",
    "_finalize_dynamic_globals",
)
_NEEDLESS = ("InlineClosureLikes", "NopythonRewrites", "IRLegalization", "DumpParforDiagnostics")


def _defined(module: Any) -> list[Any]:
    return [own for own in module.functions if not own.is_declaration]


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _take_in_steps(self, module: Any) -> Any:
        """Each goes in once, and privately, so that the optimiser may drop its unused arguments."""
        own, reached = {function.name for function in _defined(module)}, dict[Any, None]()
        waiting = list(self._linking_libraries)
        while waiting:
            if (library := waiting.pop()) not in reached:
                reached[library] = None
                waiting += library._linking_libraries if isinstance(library, _StepLibrary) else []
        # numba's own functions are taken in only if something already calls them, so they come last.
        for library in sorted(reached, key=lambda library: not isinstance(library, _StepLibrary)):
            is_step = isinstance(library, _StepLibrary)
            module.link_in(library._final_module if is_step else library._get_module_for_linking(), True)
        for function in _defined(module):
            if function.name not in own:
                function.linkage = llvm.Linkage.internal
        return module


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        self._take_in_steps(self._final_module)
        self._optimize_final_module()
        self._finalize_final_module()

    def _optimize_final_module(self) -> None:
        """In one pass and with no unrolling: most loops here are over a few components."""
        if not hasattr(self._codegen, "_pass_builder"):  # before numba 0.62
            super()._optimize_final_module()
            return
        options = llvm.create_pipeline_tuning_options(2)
        options.loop_vectorization, options.loop_interleaving, options.loop_unrolling = True, True, False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _StepLibrary(_Library):
    """Keeps a step as it was translated. It has no machine code, and so no environment to set."""

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: Any) -> None:
        pass

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For a caller that numba compiles in its own way."""
        module = self._take_in_steps(self._final_module.clone())
        for function in _defined(module):
            if function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        return module


class _Remembering:
    """A typing context that looks up each operator once for a function, and not at each use and pass."""

    def __init__(self, context: Any) -> None:
        self._context, self._resolved = context, dict[Any, Any]()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, kws: Any) -> Any:
        if kws:
            return self._context.resolve_function_type(function, args, kws)
        if (key := (function, *args)) not in self._resolved:
            self._resolved[key] = self._context.resolve_function_type(function, args, kws)
        return self._resolved[key]


class KernelCompiler(Compiler):
    LIBRARY: type[_Library] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.LIBRARY(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        self.state.typingctx = _Remembering(self.state.typingctx)
        return super().compile_extra(function)


class StepCompiler(KernelCompiler):
    LIBRARY = _StepLibrary

    def define_pipelines(self) -> list[Any]:
        """A step has no closures, no arithmetic on whole arrays, and no references to release."""
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(own, name) for own, name in pipeline.passes if own.__name__ not in _NEEDLESS]
        return [pipeline]
