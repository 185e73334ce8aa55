"""LLVM vectors with Python operators, so that explicit SIMD reads like arithmetic.

This code runs while Numba compiles: each operation writes an instruction rather than doing it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

BYTE, WORD, INT, FLOAT = ir.IntType(8), ir.IntType(16), ir.IntType(32), ir.FloatType()
_FUSED = ("contract",)


@dataclass(frozen=True)
class Lanes:
    builder: Any
    value: Any

    @classmethod
    def load(cls, builder: Any, pointer: Any, offset: int, kind: Any, count: int) -> "Lanes":
        """`count` values of `kind`, from `offset` bytes past `pointer`."""
        address = _address(builder, pointer, offset, ir.VectorType(kind, count))
        return cls(builder, builder.load(address, align=1))

    @classmethod
    def all(cls, builder: Any, scalar: Any, count: int) -> "Lanes":
        """`count` copies of one value."""
        one = builder.insert_element(
            ir.Constant(ir.VectorType(scalar.type, 1), None), scalar, INT(0)
        )
        return cls(builder, one).shuffle([0] * count)

    def store(self, pointer: Any, offset: int = 0) -> None:
        self.builder.store(self.value, _address(self.builder, pointer, offset, self.value.type), 1)

    def __len__(self) -> int:
        return self.value.type.count

    def like(self, values: float | Sequence[float]) -> "Lanes":
        """A constant of this vector's type."""
        lanes = list(values) if isinstance(values, Sequence) else [values] * len(self)
        return Lanes(self.builder, ir.Constant(self.value.type, lanes))

    @property
    def _is_float(self) -> bool:
        return self.value.type.element == FLOAT

    def _operand(self, other: "Lanes | float") -> Any:
        return (other if isinstance(other, Lanes) else self.like(other)).value

    def _binary(self, name: str, other: "Lanes | float") -> "Lanes":
        name, flags = ("f" + name, _FUSED) if self._is_float else (name, ())
        operation = getattr(self.builder, name)
        return Lanes(self.builder, operation(self.value, self._operand(other), flags=flags))

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("add", other)

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("sub", other)

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("mul", other)

    def __rshift__(self, bits: int) -> "Lanes":
        return self._binary("lshr", bits)

    def __or__(self, other: "Lanes") -> "Lanes":
        return self._binary("or_", other)

    def __gt__(self, other: "Lanes | float") -> "Lanes":
        """Bytes compare as unsigned, and wider integers as signed."""
        builder = self.builder
        by_kind = {FLOAT: builder.fcmp_ordered, BYTE: builder.icmp_unsigned}
        compare = by_kind.get(self.value.type.element, builder.icmp_signed)
        return Lanes(builder, compare(">", self.value, self._operand(other)))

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

    def shuffle(self, picks: Sequence[int], other: "Lanes | None" = None) -> "Lanes":
        """Lanes by number, counting on into `other` (zeros by default)."""
        second = (self.like(0) if other is None else other).value
        order = ir.Constant(ir.VectorType(INT, len(picks)), list(picks))
        return Lanes(self.builder, self.builder.shuffle_vector(self.value, second, order))

    def instruction(self, name: str, *others: Any) -> "Lanes":
        """One of LLVM's x86 intrinsics whose result has this vector's type."""
        operands = [each.value if isinstance(each, Lanes) else each for each in (self, *others)]
        signature = ir.FunctionType(self.value.type, [operand.type for operand in operands])
        function = get_or_insert_function(self.builder.module, signature, f"llvm.x86.{name}")
        return Lanes(self.builder, self.builder.call(function, operands))


def advanced(builder: Any, pointer: Any, offset: int) -> Any:
    """The address `offset` bytes on."""
    return builder.gep(pointer, [INT(offset)])


def _address(builder: Any, pointer: Any, offset: int, kind: Any) -> Any:
    return builder.bitcast(advanced(builder, pointer, offset), kind.as_pointer())


def _bits(kind: Any) -> int:
    return 32 if kind == FLOAT else kind.width
