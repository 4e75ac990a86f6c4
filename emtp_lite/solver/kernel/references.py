"""Named tuples that compiled code passes by address.

Numba passes a tuple by value, with seven numbers for each array in it. For the kernel's tables
that would be hundreds of arguments in every call, which are slow to compile and to run.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class ReferenceType(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        # The name becomes part of the machine code's symbols, which must differ between precisions.
        fields = hashlib.sha256(target.name.encode()).hexdigest()[:8]
        super().__init__(f"Reference({target.instance_class.__name__}, {fields})")

    @property
    def key(self) -> Any:
        return self.target


@register_model(ReferenceType)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: ReferenceType) -> Any:
    return models.PrimitiveModel(manager, kind, manager[kind.target].get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = ReferenceType

    def generic_resolve(self, kind: ReferenceType, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)]


def _advise_compiler(function: Any, reference_type: Any) -> None:
    """For a function that walks the tables.

    Its loops have few turns, so unrolling them only fills the processor's caches. And no store
    changes a tuple, so its fields need not be read again after each one.
    """
    function.attributes.add("optsize")
    for argument in function.args:
        if argument.type == reference_type:
            argument.add_attribute("noalias")


@lower_getattr_generic(ReferenceType)  # type: ignore[untyped-decorator]
def _field(_: Any, builder: Any, kind: ReferenceType, address: Any, name: str) -> Any:
    _advise_compiler(builder.function, address.type)
    return builder.load(cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name)))


def _reference(typing_context: Any, fields: Any) -> Any:
    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return ReferenceType(fields)(fields), emit


reference = intrinsic(_reference)
"""Has the fields of the tuple that it is given, until the function that made it returns."""
