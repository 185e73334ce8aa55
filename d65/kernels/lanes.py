"""LLVM vectors with Python operators, so that explicit SIMD reads like arithmetic.

This code runs while Numba compiles: each operation writes an instruction rather than doing it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

BYTE, INT, FLOAT = ir.IntType(8), ir.IntType(32), ir.FloatType()
_FUSED = ("contract",)


@dataclass(frozen=True)
class Lanes:
    builder: Any
    value: Any

    @classmethod
    def load(cls, builder: Any, pointer: Any, offset: int, kind: Any, count: int) -> "Lanes":
        """`count` values of `kind`, from `offset` elements past `pointer`."""
        address = _address(builder, pointer, offset, ir.VectorType(kind, count))
        return cls(builder, builder.load(address, align=1))

    def store(self, pointer: Any, offset: int = 0) -> None:
        self.builder.store(self.value, _address(self.builder, pointer, offset, self.value.type), 1)

    def __len__(self) -> int:
        return self.value.type.count

    def like(self, values: float | Sequence[float]) -> "Lanes":
        """A constant of this vector's type."""
        lanes = list(values) if isinstance(values, Sequence) else [values] * len(self)
        return Lanes(self.builder, ir.Constant(self.value.type, lanes))

    def _binary(self, name: str, other: "Lanes | float", **options: Any) -> "Lanes":
        operand = other if isinstance(other, Lanes) else self.like(other)
        return Lanes(
            self.builder, getattr(self.builder, name)(self.value, operand.value, **options)
        )

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("fadd", other, flags=_FUSED)

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("fsub", other, flags=_FUSED)

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("fmul", other, flags=_FUSED)

    def __rshift__(self, bits: int) -> "Lanes":
        return self._binary("lshr", bits)

    def __or__(self, other: "Lanes") -> "Lanes":
        return self._binary("or_", other)

    def __gt__(self, other: "Lanes | float") -> "Lanes":
        """Integers compare as unsigned."""
        operand = other if isinstance(other, Lanes) else self.like(other)
        is_float = self.value.type.element == FLOAT
        compare = self.builder.fcmp_ordered if is_float else self.builder.icmp_unsigned
        return Lanes(self.builder, compare(">", self.value, operand.value))

    def choose(self, if_true: "Lanes", if_false: "Lanes") -> "Lanes":
        return Lanes(self.builder, self.builder.select(self.value, if_true.value, if_false.value))

    def any(self) -> Any:
        """Whether any lane of a comparison is true, as a scalar to branch on."""
        bits = self.builder.bitcast(self.value, ir.IntType(len(self)))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def maximum(self, other: "Lanes") -> "Lanes":
        return (self > other).choose(self, other)

    def minimum(self, other: "Lanes") -> "Lanes":
        return (other > self).choose(self, other)

    def clamp(self, low: float, high: float) -> "Lanes":
        return self.maximum(self.like(low)).minimum(self.like(high))

    def view(self, kind: Any) -> "Lanes":
        """The same bits as lanes of another kind."""
        count = len(self) * _bits(self.value.type.element) // _bits(kind)
        return Lanes(self.builder, self.builder.bitcast(self.value, ir.VectorType(kind, count)))

    def to_float(self) -> "Lanes":
        return Lanes(self.builder, self.builder.sitofp(self.value, ir.VectorType(FLOAT, len(self))))

    def shuffle(self, picks: Sequence[int | None], other: "Lanes | None" = None) -> "Lanes":
        """Lanes by number, counting on into `other` (zeros by default). None is any value."""
        second = (self.like(0) if other is None else other).value
        lanes = [INT(ir.Undefined if pick is None else pick) for pick in picks]
        order = ir.Constant(ir.VectorType(INT, len(picks)), lanes)
        return Lanes(self.builder, self.builder.shuffle_vector(self.value, second, order))

    def instruction(self, name: str, *others: "Lanes") -> "Lanes":
        """One of LLVM's x86 intrinsics whose result has this vector's type."""
        operands = [self.value, *(other.value for other in others)]
        signature = ir.FunctionType(self.value.type, [operand.type for operand in operands])
        function = get_or_insert_function(self.builder.module, signature, f"llvm.x86.{name}")
        return Lanes(self.builder, self.builder.call(function, operands))


def prefetch(builder: Any, pointer: Any, offset: int) -> None:
    """Ask for memory ahead of use. It is a hint, and harmless at any address."""
    signature = ir.FunctionType(ir.VoidType(), [pointer.type, INT, INT, INT])
    function = get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    builder.call(function, [builder.gep(pointer, [INT(offset)]), INT(0), INT(3), INT(1)])


def _address(builder: Any, pointer: Any, offset: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [INT(offset)]), kind.as_pointer())


def _bits(kind: Any) -> int:
    return 32 if kind == FLOAT else kind.width
