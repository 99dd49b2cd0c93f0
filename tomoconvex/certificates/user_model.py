"""From a user's cvxpy function or constraints to their `ConicForm`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from ..errors import InputError, SolverError
from ..operators.hermitian import Array, hermitian_part
from ..solvers.cones import Cones
from .conic_form import ConicForm


@dataclass(frozen=True, eq=False)
class UserModel:
    """What the user wrote, and what cvxpy made of it.

    Attributes:
        form: The conic form, which is all that searches and checks see.
        exact: False if cvxpy only approximates some part of it by cones.
        value_at: The user's own expression at a state, by NumPy; None if it has other variables.
    """

    form: ConicForm
    exact: bool
    value_at: Callable[[Array], float] | None = None


def function_model(function: Callable[[Any], Any], dimension: int, sign: int) -> UserModel:
    """The model of ``sign`` times a function, which must come out convex."""
    import cvxpy as cp

    example = "lambda rho: cp.lambda_max(rho)" if sign > 0 else "lambda rho: cp.lambda_min(rho)"
    rho, returned = _called(function, dimension, example)
    paired = isinstance(returned, tuple | list) and len(returned) == 2
    expression, constraints = returned if paired else (returned, [])
    if not isinstance(expression, cp.Expression) or expression.size != 1:
        raise InputError(
            "the function must return one scalar cvxpy expression, or that and a list of "
            f"constraints, as in {example}"
        )
    if not expression.is_real():
        raise InputError("the function is complex to cvxpy; wrap it in cp.real or cp.abs")
    objective = sign * cp.sum(expression)
    if not objective.is_convex():
        name, shape, other = ("minimize", "convex", "maximize")
        if sign < 0:
            name, shape, other = (other, "concave", name)
        hint = f"; {other} takes it" if objective.is_concave() else ""
        raise InputError(f"{name} needs a function that is {shape} by cvxpy's rules{hint}")
    problem = cp.Problem(cp.Minimize(objective), _checked_constraints(constraints))

    def value_at(state: Array) -> float:
        rho.value = hermitian_part(state)
        with np.errstate(all="ignore"):
            value = objective.value
        return nan if value is None else float(np.real(value))

    form = _conic_form(problem, rho)
    plain = not problem.constraints and len(problem.variables()) == 1
    return UserModel(form, _is_exact(problem), value_at if plain else None)


def set_model(constraints: Callable[[Any], Any], dimension: int) -> UserModel:
    """The model of the set that a function's constraints describe."""
    import cvxpy as cp

    rho, returned = _called(constraints, dimension, "lambda rho: [cp.lambda_max(rho) <= 0.5]")
    problem = cp.Problem(cp.Minimize(0), _checked_constraints(returned))
    return UserModel(_conic_form(problem, rho), _is_exact(problem))


def _called(function: Callable[[Any], Any], dimension: int, example: str) -> tuple[Any, Any]:
    import cvxpy as cp

    if not callable(function):
        raise InputError(
            f"expected a function of the state, such as {example}, not {type(function).__name__}"
        )
    rho = cp.Variable((dimension, dimension), hermitian=True, name="rho")
    return rho, function(rho)


def _checked_constraints(constraints: Any) -> list[Any]:
    import cvxpy as cp

    listed = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    for number, constraint in enumerate(listed):
        if not isinstance(constraint, cp.Constraint):
            raise InputError(f"expected cvxpy constraints, not {type(constraint).__name__}")
        if not constraint.is_dcp():
            raise InputError(f"constraint {number} is not convex by cvxpy's rules")
    return listed


def _check_variables(problem: Any, rho: Any) -> None:
    if not any(variable is rho for variable in problem.variables()):
        raise InputError("the state does not enter; use the variable that your function is given")
    if problem.is_mixed_integer():
        raise InputError("integer and boolean variables make the problem non-convex")
    if any(parameter.value is None for parameter in problem.parameters()):
        raise InputError("a cvxpy Parameter has no value")
    for variable in problem.variables():
        real = any(variable.attributes[name] for name in ("PSD", "NSD", "symmetric"))
        if real and variable.shape == rho.shape:
            raise InputError(
                "PSD=True and symmetric=True make real variables, which would leave out the "
                "states with imaginary parts; use hermitian=True and add >> 0 (or, if you mean a "
                "real matrix, a plain Variable with X == X.T)"
            )


def _nodes(node: Any) -> Iterator[Any]:
    yield node
    for argument in node.args:
        yield from _nodes(argument)


def _is_exact(problem: Any) -> bool:
    """cvxpy replaces matrix logarithms by quadratures, and odd exponents by fractions."""
    return not any(
        getattr(node, "quad_approx", None)
        or (getattr(node, "approx_error", None) or 0) > 1e-14
        or type(node).__name__.endswith("ConeQuad")
        for root in (problem.objective, *problem.constraints)
        for node in _nodes(root)
    )


def _conic_form(problem: Any, rho: Any) -> ConicForm:
    import cvxpy as cp
    from scipy import sparse

    _check_variables(problem, rho)
    # These equations show which of cvxpy's columns hold the state, and are then solved and dropped.
    coordinates = cp.Variable(rho.size)
    link = cp.vec(cp.real(rho) + cp.imag(rho), order="C") == coordinates
    try:
        data, _, inverse = cp.Problem(
            problem.objective, [link, *problem.constraints]
        ).get_problem_data("SCS", ignore_dpp=True, solver_opts={"use_quad_obj": False})
    except (cp.error.SolverError, NotImplementedError, ValueError, AssertionError) as error:
        raise InputError(
            f"cvxpy cannot put this in conic form ({error!r}); some of its atoms take no complex "
            "matrices"
        ) from error
    table = sparse.csr_array(sparse.vstack([sparse.csr_array(data["c"][None]), -data["A"]]))
    constants = np.concatenate([np.ravel(inverse[-1]["offset"]), data["b"]])
    if not (np.all(np.abs(table.data) < 1e30) and np.all(np.abs(constants) < 1e30)):
        raise InputError("the function or its constraints hold NaN or an infinite number")
    table.eliminate_zeros()
    first = data["param_prob"].var_id_to_col[coordinates.id]
    own = np.arange(first, first + rho.size)
    is_link = abs(table[:, own]).sum(axis=1) > 0
    links, rest = table[is_link], table[~is_link]
    entries = np.setdiff1d(links.indices, own)
    forward = -links[:, own].T @ links[:, entries]
    backward = sparse.diags_array(1 / forward.power(2).sum(axis=0)) @ forward.T
    sizes = data["dims"]
    cones = Cones(
        int(sizes.zero) - rho.size,
        int(sizes.nonneg),
        [int(size) for size in sizes.soc],
        [int(side) for side in sizes.psd],
        int(sizes.exp),
        [float(alpha) for alpha in sizes.p3d],
    )
    if rest.shape[0] != 1 + cones.size or (forward @ backward - sparse.eye_array(rho.size)).nnz:
        raise SolverError(f"cvxpy {cp.__version__} gave a conic form that tomoconvex cannot read")
    auxiliaries = np.setdiff1d(rest.indices, entries)
    parts = rest[:, entries] @ backward, sparse.csr_array(constants[~is_link, None])
    return ConicForm(sparse.hstack([*parts, rest[:, auxiliaries]], "csr"), cones, rho.shape[0])
