"""One round of each benchmark of Storm, timed over the same span as ours."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import stormpy
from stormpy import developer

from bench.cases import Case
from bench.trial import Info, Trial, timed


def building(trial: Trial) -> Info:
    """The whole state space, without labels or rewards."""
    program, _ = _load(trial.case)
    never = stormpy.parse_properties("Pmax=? [ F false ]", program)[0].get_raw_formula()
    with timed() as info:
        model = stormpy.build_model(program, options=stormpy.BuilderOptions([never]))
    return info | {"states": model.nr_states, "transitions": model.nr_transitions}


def preparing(trial: Trial) -> Info:
    """From reading the file to the model that the property needs, with its rewards."""
    with timed() as info:
        program, formula = _load(trial.case)
        model = stormpy.build_model(program, options=stormpy.BuilderOptions([formula]))
    return info | {"states": model.nr_states, "transitions": model.nr_transitions}


def explaining(trial: Trial) -> Info:
    """Storm's MaxSAT search. Like ours, its builder stops at the states that decide the property."""
    with timed() as info:
        program, formula = _load(trial.case)
        options = stormpy.BuilderOptions([formula])
        options.set_build_choice_origins(True)
        model = stormpy.build_model(program, options=options)
        generator = developer.SMTMinimalLabelSetGenerator[float]
        settings = developer.SMTMinimalLabelSetGeneratorOptions[float]()
        settings.silent = True
        settings.use_dynamic_constraints = True
        settings.encode_reachability = trial.variant == "encode-reachability"
        statistics = developer.SMTMinimalLabelSetGeneratorStats[float]()
        environment, symbolic = stormpy.Environment(), developer.SymbolicModelDescription(program)
        query = generator.precompute(environment, symbolic, model, formula)
        found = generator.compute_counterexample_label_set(
            environment, statistics, symbolic, model, query, developer.FlatSet(), settings
        )
    weight = len(found[0]) if found else None
    return info | {"weight": weight, "rounds": statistics.iterations, "states": model.nr_states}


def evaluating(trial: Trial) -> Info:
    """A query's value, with sound or with exact numerics. Storm's builder stops at the states that decide it."""
    case = trial.case
    with timed() as info:
        program, formula = _load(replace(case, property=case.query()))
        build = stormpy.build_model[stormpy.Rational] if trial.variant == "exact" else stormpy.build_model
        model = build(program, options=stormpy.BuilderOptions([formula]))
        result = stormpy.model_checking(model, formula, only_initial_states=True)  # by default sound, or exact
    value_of = result.get_value if hasattr(result, "get_value") else result.get_truth_values_vector().get
    values = [value_of(state) for state in model.initial_states]
    return info | {"value": max(map(float, values)), "states": model.nr_states}


def _load(case: Case) -> tuple[Any, Any]:
    if case.model.suffix == ".jani":
        model, own = stormpy.parse_jani_model(str(case.model))
        properties = [each for each in own if each.get_name() == case.property]
        properties = properties or developer.parse_properties_for_jani_model(case.property, model)
        model, properties = stormpy.instantiate_constants(model, case.constants, properties)
        return model, properties[0].get_raw_formula()
    program = stormpy.parse_prism_program(str(case.model), prism_compatibility=True, simplify=False)
    properties = stormpy.parse_properties(case.property, program)
    program, properties = stormpy.instantiate_constants(program, case.constants, properties)
    return program.substitute_formulas().substitute_constants(), properties[0].get_raw_formula()


if __name__ == "__main__":  # for the benchmark of a whole process: MODEL PROPERTY CONSTANTS
    model, prop, constants = sys.argv[1:]
    found = explaining(Trial("storm", Case("", "", Path(model), prop, constants), "default", 0.0))
    print(f"{found['weight']} commands")
