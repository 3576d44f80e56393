"""Random models, read by Storm and by us."""

from random import Random

import pytest

import hybrid_ce
from tests.differential.programs import random_program
from tests.export.random_questions import PATH_FORMULAS, REWARD_FORMULAS, Questions, last_result
from tests.jani import storm
from tests.jani.random_networks import random_network
from tests.oracle.labelings import LABELINGS
from tests.seeding import seeds


def exported(*arguments, **options):
    """None for the one kind of export that is refused."""
    try:
        return last_result(*arguments, **options)
    except hybrid_ce.OutputError as error:
        if "withhold a step's reward" not in str(error):
            raise
    return None


@pytest.mark.parametrize("seed", seeds(12))
def test_a_random_network_has_storms_states_and_values(seed, saved):
    path = saved(random_network(Random(seed)))
    states, values = storm.solved(path)
    results = hybrid_ce.check(path, exact=True)
    assert [[each.value] for each in results] == values
    assert results[0].states == states


@pytest.mark.parametrize("seed", seeds(16))
def test_storm_confirms_the_export_of_a_random_network(seed, saved, tmp_path):
    random, output = Random(f"export {seed}"), tmp_path / "out.jani"
    labeling, result = [*LABELINGS, "simplify"][seed % 8], None
    while result is None or result.status == "holds":
        document = random_network(random)
        result = exported(saved(document), random.randint(1, 5), labeling, output, quick=True)
    storm.assert_confirms(output, result)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_converted_model_has_the_weight_of_its_original(seed, model_file):
    random = Random(seed)
    questions = Questions(random)
    original = model_file(questions.text)
    converted = model_file(storm.converted(original), "converted.jani")
    query = questions.query(random.choice((*REWARD_FORMULAS[:4], *PATH_FORMULAS[:5])), random.random() < 0.5)
    query, labeling = query.replace("R{2}", 'R{"cost"}'), random.choice(("commands", "branches", "modules"))
    ours, theirs = (hybrid_ce.explain(each, query, labels=labeling) for each in (converted, original))
    assert (ours.status, ours.weight, ours.bound) == (theirs.status, theirs.weight, theirs.bound)


@pytest.mark.parametrize("seed", seeds(16))
def test_storm_confirms_a_prism_model_that_is_exported_as_jani(seed, model_file, tmp_path):
    random, output = Random(seed), tmp_path / "out.jani"
    labeling, result = random.choice([*LABELINGS, "simplify"]), None
    while result is None or result.status == "holds":
        if seed % 4:
            questions, formula, constants = Questions(random), random.choice((*REWARD_FORMULAS * 2, *PATH_FORMULAS)), ""
            text, query = questions.text, questions.query(formula, formula == "C" or random.random() < 0.5)
        else:
            program = random_program(random.getrandbits(32))
            text, query, constants = (
                program.text,
                f"Pmax=? [ {random.choice(program.queries).path} ]",
                program.constants,
            )
        result = exported(model_file(text), query, labeling, output, constants=constants, quick=True)
    storm.assert_confirms(output, result)
