"""ARM's dot product, on a made-up Linux whose processor LLVM does not know."""

import subprocess
import sys
from types import SimpleNamespace

import numba
import pytest
from llvmlite import binding, ir

from syllavox.base import integer_simd, processor


@pytest.fixture
def features(monkeypatch):
    def of(capabilities, chosen=None):
        system = SimpleNamespace(getauxval=lambda key: capabilities * (key.value == 16))
        monkeypatch.setattr(processor, "sys", SimpleNamespace(platform="linux"))
        monkeypatch.setattr(processor.platform, "machine", lambda: "aarch64")
        monkeypatch.setattr(processor.ctypes, "CDLL", lambda _: system)
        monkeypatch.setattr(processor, "get_host_cpu_features", lambda: "+neon")
        monkeypatch.setattr(numba.config, "CPU_FEATURES", chosen)
        processor.enable_dot_product()
        return numba.config.CPU_FEATURES

    return of


def test_the_system_is_asked_unless_the_user_has_chosen(features):
    assert [features(0x10_00FF), features(0xFF), features(0x10_00FF, "")] == ["+neon,+dotprod", None, ""]


def test_a_generic_processor_then_gets_the_instruction(features):
    listed, module, words = features(1 << 20), ir.Module(), ir.VectorType(ir.IntType(32), 16)
    function = ir.Function(module, ir.FunctionType(words, [words] * 3), "products")
    builder = ir.IRBuilder(function.append_basic_block())
    builder.ret(integer_simd._add_products(builder, integer_simd._features("generic", listed), *function.args))
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    machine = binding.Target.from_triple("aarch64-unknown-linux-gnu").create_target_machine("generic", listed)
    assert machine.emit_assembly(binding.parse_assembly(str(module))).count("sdot") == 4


def test_the_answer_comes_before_numba_fixes_its_features():
    script = (
        "from syllavox.base import processor; processor._linux_reports_dot_product = lambda: True;"
        "from syllavox.neural.engine import matrices;"
        "assert processor.cpu_target.target_context.codegen().magic_tuple()[2].endswith('+dotprod')"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
