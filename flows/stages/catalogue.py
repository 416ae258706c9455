"""Every stage, in the order in which they run."""

from collections import Counter
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...compounds.built_in import built_in_rows
from ...compounds.description import OWN_ALIASES, describe_fluids, name_mixtures
from ...compounds.recipes import names_in_force
from ...fitting.batch import fit_equations, models_table, pool_fluids
from ...fitting.calibration.factors import calibrate
from ...fitting.calibration.trials import try_left_out_papers
from ...fitting.dense_mixture.computed import list_computed_pairs
from ...fitting.estimators.liquids import summarise_liquids, train_liquid_estimators
from ...fitting.estimators.mixing import train_mixing_estimators
from ...fitting.judging import consequences
from ...fitting.judging.decisions import trusted_constants
from ...fitting.judging.doubts import judge_fluids
from ...fitting.judging.lookalikes import OF_CANDIDATES
from ...fitting.judging.survey import expect_volumes, survey_liquids
from ...fitting.judging.verdicts import complete_verdicts
from ...fitting.results.contest import compare_models
from ...fitting.saturation.exponent_rule import exponent_rule
from ...fitting.settings import Settings
from ...models.method.stored import method_rows
from ...registry.sql.derived import derived_tables
from ...registry.sql.parts import MIXABLE, SPANNING
from ...registry.storage.stored import DERIVED, DESCRIPTION, EQUATIONS, FITS, UNIT_OF, column_types
from ...schemas.arrow import Tables, from_rows
from .stage import Read, Scope, Stage

# A fluid's name and the references of its constants are left out: they change no fit.
CONSTANTS = (
    Read("fluids", Scope.COMPONENTS, "n_components formula inchi molar_mass_kg_mol"),
    Read("constants", Scope.COMPONENTS, "constant value"),
)
DATA = (Read("observations"), Read("properties"))
_OF_A_LIQUID = (*CONSTANTS, Read("observations"), Read("properties", where="property = 'vapour_pressure'"))
_DECISIONS = Read("decisions", Scope.ALL, "source_id status")
_UNUSED = Read("doubts", columns="source_id used", where="NOT used")
_JUDGED = (
    *CONSTANTS,
    *DATA,
    Read("printed_coefficients"),
    Read("sources", columns="source_id path format origin doi citation"),
    _DECISIONS,
)
_POOLED = (*CONSTANTS, *DATA, Read("equation_fits"), Read("doubts", columns=consequences.COLUMNS))
_OF_A_PART = column_types("fits").keys() - {"covariance", "std_errors", "coefficient_units"}
PARTS = Read("fits", Scope.SUBMIXTURES, " ".join(_OF_A_PART), SPANNING, (("n_points", 2), ("n_sources", 2)))
_RANGE = "t_min_k t_max_k p_min_pa p_max_pa"


def rows_by_fluid(table: pa.Table) -> Counter[str]:
    return Counter({each["values"]: each["counts"] for each in table["fluid_id"].value_counts().to_pylist()})


def fitting_seconds(inputs: Tables, fluid_ids: list[str]) -> list[float]:
    points = inputs["observations"].select(["fluid_id", "pressure_pa"])
    n_points, n_compressed = map(rows_by_fluid, (points, points.filter(pc.field("pressure_pa") > 1e6)))
    return [0.004 + 2e-5 * n_points[key] + 3e-4 * n_compressed[key] for key in fluid_ids]


def pooling_seconds(inputs: Tables, fluid_ids: list[str]) -> list[float]:
    n_points = rows_by_fluid(inputs["observations"])
    return [0.005 + 4e-5 * n_points[key] for key in fluid_ids]


def judging_seconds(inputs: Tables, fluid_ids: list[str]) -> list[float]:
    n_points = rows_by_fluid(inputs["observations"])
    return [0.002 + 5e-6 * n_points[key] for key in fluid_ids]


def _describe_compounds(inputs: Tables, _: Settings, fluid_ids: list[str]) -> Tables:
    return describe_fluids(fluid_ids, inputs["source_compounds"], trusted_constants(inputs))


def _name_mixtures(inputs: Tables, _: Settings, fluid_ids: list[str]) -> Tables:
    return name_mixtures(fluid_ids, {row["fluid_id"]: row["name"] for row in inputs["fluids"].to_pylist()})


def _name_blends(inputs: Tables, *_: Any) -> Tables:
    declared, aliases = (inputs[name].to_pylist() for name in ("declared_blends", "aliases"))
    return {"named_fluids": from_rows("named_fluids", names_in_force(declared, built_in_rows(), aliases))}


DESCRIBE_COMPOUNDS = Stage(
    "describe_compounds",
    "Describing the fluids",
    _describe_compounds,
    subjects="n_components = 1",
    writes=(DESCRIPTION,),
    reads=(
        Read("source_compounds"),
        Read("declared_constants"),
        replace(_DECISIONS, where="status = 'rejected'"),
    ),
)
NAME_MIXTURES = Stage(
    "name_mixtures",
    "Describing the fluids",
    _name_mixtures,
    subjects="n_components > 1",
    writes=(DESCRIPTION,),
    reads=(Read("fluids", Scope.COMPONENTS, "name"),),
)
NAME_BLENDS = Stage(
    "name_blends",
    "Describing the fluids",
    _name_blends,
    subjects=None,
    writes=(UNIT_OF["named_fluids"],),
    reads=(Read("declared_blends", Scope.ALL), Read("aliases", Scope.ALL, "alias", OWN_ALIASES)),
)
LIST_MODELS = Stage(
    "list_models",
    "Listing the models",
    lambda *_: {
        "models": models_table(),
        "exponent_rule": exponent_rule(),
        "method_constants": from_rows("method_constants", method_rows()),
    },
    subjects=None,
    writes=tuple(UNIT_OF[name] for name in ("models", "exponent_rule", "method_constants")),
)
LIST_COMPUTED_PAIRS = Stage(
    "list_computed_pairs",
    "Listing the models",
    lambda inputs, *_: list_computed_pairs(inputs),
    subjects=None,
    writes=(UNIT_OF["computed_pairs"],),
    reads=(Read("fluids", Scope.ALL, "n_components", "n_components = 1"),),
)
SURVEY_LIQUIDS = Stage(
    "survey_liquids",
    "Judging the data of pure fluids",
    survey_liquids,
    subjects="n_components = 1",
    writes=(UNIT_OF["structures"], UNIT_OF["surveyed_volumes"]),
    reads=(*_OF_A_LIQUID, _DECISIONS),
    seconds=judging_seconds,
)
_OF_ALL_COMPOUNDS = (
    replace(CONSTANTS[0], scope=Scope.ALL, where="n_components = 1"),
    replace(CONSTANTS[1], scope=Scope.ALL),
    Read("structures", Scope.ALL),
)
EXPECT_VOLUMES = Stage(
    "expect_volumes",
    "Judging the data of pure fluids",
    lambda inputs, *_: expect_volumes(inputs),
    subjects=None,
    writes=(UNIT_OF["expected_volumes"],),
    reads=(*_OF_ALL_COMPOUNDS, Read("surveyed_volumes", Scope.ALL)),
)
JUDGE_PURE_FLUIDS = Stage(
    "judge_pure_fluids",
    "Judging the data of pure fluids",
    judge_fluids,
    subjects="n_components = 1",
    writes=(UNIT_OF["doubts"],),
    reads=(*_JUDGED, Read("expected_volumes")),
    seconds=judging_seconds,
)
SUMMARISE_LIQUIDS = Stage(
    "summarise_liquids",
    "Training the estimators",
    summarise_liquids,
    subjects="n_components = 1",
    writes=(UNIT_OF["liquid_properties"],),
    reads=(*_OF_A_LIQUID, _UNUSED, Read("structures", columns="fluid_id")),
    seconds=lambda _, fluid_ids: [0.003] * len(fluid_ids),
)
_OF_ALL_LIQUIDS = (*_OF_ALL_COMPOUNDS, Read("liquid_properties", Scope.ALL))
TRAIN_ESTIMATORS = Stage(
    "train_estimators",
    "Training the estimators",
    lambda inputs, *_: train_liquid_estimators(inputs),
    subjects=None,
    writes=(UNIT_OF["estimators"], UNIT_OF["estimates"]),
    reads=_OF_ALL_LIQUIDS,
)
FIT_EQUATIONS = Stage(
    "fit_equations",
    "Fitting the papers' equations",
    fit_equations,
    subjects="n_components = 1",
    writes=(EQUATIONS, UNIT_OF["model_scores"]),
    reads=(*CONSTANTS, *DATA, Read("printed_coefficients"), _UNUSED),
    seconds=fitting_seconds,
)
FIT_PURE_FLUIDS = Stage(
    "fit_pure_fluids",
    "Fitting pure fluids",
    pool_fluids,
    subjects="n_components = 1",
    writes=(FITS,),
    reads=(*_POOLED, Read("estimates"), Read("estimators", Scope.ALL, "estimator")),
    seconds=pooling_seconds,
    completes=FIT_EQUATIONS,
)


def _of_mixtures(kind: str, subjects: str, builds_on: str = SPANNING) -> tuple[Stage, Stage, Stage]:
    """They are judged by the fits of their parts, so each size of mixture has its turn."""
    words = kind.replace("_", " ")

    def like(stage: Stage, name: str, activity: str, **more: Any) -> Stage:
        return replace(stage, name=name, activity=activity, subjects=subjects, **more)

    judge = like(JUDGE_PURE_FLUIDS, f"judge_{kind}", f"Judging the data of {words}", reads=(*_JUDGED, PARTS))
    equations = like(FIT_EQUATIONS, f"fit_equations_of_{kind}", f"Fitting the papers' equations to {words}")
    reads = (*_POOLED, replace(PARTS, where=builds_on))
    pool = like(FIT_PURE_FLUIDS, f"fit_{kind}", f"Fitting {words}", reads=reads, completes=equations)
    return judge, equations, pool


JUDGE_BINARIES, FIT_EQUATIONS_OF_BINARIES, FIT_BINARIES = _of_mixtures(
    "binaries", "n_components = 2", MIXABLE
)
JUDGE_LARGER_MIXTURES, FIT_EQUATIONS_OF_LARGER_MIXTURES, FIT_LARGER_MIXTURES = _of_mixtures(
    "larger_mixtures", "n_components > 2"
)
TRAIN_MIXING_ESTIMATORS = Stage(
    "train_mixing_estimators",
    "Training the estimators of mixing",
    lambda inputs, *_: train_mixing_estimators(inputs),
    subjects=None,
    writes=tuple(UNIT_OF[name] for name in ("mixing_estimators", "mixing_vectors", "pair_terms")),
    reads=(
        *_OF_ALL_LIQUIDS,
        Read("estimates", Scope.ALL),
        Read("mixing_properties", Scope.ALL),
        replace(PARTS, scope=Scope.ALL, where=f"{PARTS.where} AND len(string_split(fluid_id, '+')) <> 2"),
    ),
)
TRY_LEFT_OUT_PAPERS = Stage(
    "try_left_out_papers",
    "Testing the uncertainties",
    try_left_out_papers,
    subjects="n_components <= 2",
    writes=(UNIT_OF["trials"],),
    reads=(*CONSTANTS, *DATA, _UNUSED, Read("estimates"), PARTS),
    seconds=judging_seconds,
)
CALIBRATE = Stage(
    "calibrate",
    "Testing the uncertainties",
    lambda inputs, *_: calibrate(inputs),
    subjects=None,
    writes=(UNIT_OF["calibration"],),
    reads=(Read("trials", Scope.ALL),),
)
COMPLETE_VERDICTS = Stage(
    "complete_verdicts",
    "Looking for what doubtful data really are",
    lambda inputs, *_: complete_verdicts(inputs),
    subjects=None,
    writes=(UNIT_OF["verdicts"],),
    reads=(
        Read("doubts", Scope.ALL),
        replace(PARTS, scope=Scope.ALL, where=f"{PARTS.where} AND ({OF_CANDIDATES})", at_most=()),
        Read("fluids", Scope.ALL, "name formula molar_mass_kg_mol", "n_components = 1"),
        Read("sources", Scope.ALL, "source_id path origin doi"),
        Read("source_compounds", Scope.ALL, "source_id"),
    ),
)
COMPARE_MODELS = Stage(
    "compare_models",
    "Deriving tables",
    lambda inputs, *_: compare_models(inputs),
    subjects=None,
    writes=(UNIT_OF["model_accuracy"],),
    reads=(Read("model_scores", Scope.ALL), Read("families", Scope.ALL)),
)
DERIVE_TABLES = Stage(
    "derive_tables",
    "Deriving tables",
    lambda inputs, _, fluid_ids: derived_tables(inputs, fluid_ids),
    subjects="true",
    writes=(DERIVED,),
    reads=(
        Read("fluids"),
        Read(
            "fits",
            columns=f"fit_id model kind origin rank mole_fractions n_points n_sources scatter_pct {_RANGE}",
        ),
        Read("deviations", where="property = 'density'"),
        Read("source_checks"),
        Read("verdicts", columns="source_id likely_cause correction"),
        Read("sources", columns="source_id doi citation"),
    ),
)

STAGES = (
    DESCRIBE_COMPOUNDS,
    NAME_MIXTURES,
    NAME_BLENDS,
    LIST_MODELS,
    LIST_COMPUTED_PAIRS,
    SURVEY_LIQUIDS,
    EXPECT_VOLUMES,
    JUDGE_PURE_FLUIDS,
    SUMMARISE_LIQUIDS,
    TRAIN_ESTIMATORS,
    FIT_EQUATIONS,
    FIT_PURE_FLUIDS,
    JUDGE_BINARIES,
    FIT_EQUATIONS_OF_BINARIES,
    FIT_BINARIES,
    JUDGE_LARGER_MIXTURES,
    FIT_EQUATIONS_OF_LARGER_MIXTURES,
    FIT_LARGER_MIXTURES,
    TRAIN_MIXING_ESTIMATORS,
    TRY_LEFT_OUT_PAPERS,
    CALIBRATE,
    COMPLETE_VERDICTS,
    COMPARE_MODELS,
    DERIVE_TABLES,
)
