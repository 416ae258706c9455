import duckdb
import pytest

from pvtreg.registry.lookup import find_listed_fluid
from pvtreg.schemas.errors import UnknownFluidError


@pytest.mark.parametrize(
    ("typed", "suggested"),
    [("1-butanl", True), ("2-butanol", False), ("3-butanol", False), ("R245fb", False), ("R245ca", False)],
)
def test_only_a_misspelling_gets_a_suggestion_and_never_an_isomer(typed, suggested):
    connection = duckdb.connect()
    connection.execute(
        """CREATE TABLE aliases AS FROM (VALUES ('A', '1-butanol', '1-butanol', 1),
        ('B', '1,1,1,3,3-pentafluoropropane', 'r245fa', 1)) t(fluid_id, name, alias, priority);
        CREATE TABLE named_fluids (name VARCHAR, spellings VARCHAR[])"""
    )
    with pytest.raises(UnknownFluidError) as refusal:
        find_listed_fluid(connection, typed)
    assert ("Did you mean" in str(refusal.value)) == suggested
