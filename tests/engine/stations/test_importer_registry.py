"""The choice of an importer, and what callers learn from it without reading its messages."""

import dataclasses

import pytest

import coordzones
from coordzones import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.importers import registry
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions


def test_a_zip_or_a_folder_given_as_a_layer_stays_a_vector_layer(tmp_path):
    assert all(registry.is_station_list(tmp_path / name) for name in ("a.CSV", "a.xlsx", "a.xls", "a.txt"))
    assert not any(registry.is_station_list(tmp_path / name) for name in ("a.zip", "a.gpkg", ""))


def test_unused_options_are_options():
    names = {field.name for field in dataclasses.fields(ImportOptions)}
    assert all(set(importer.unused_options) <= names for importer in registry.IMPORTERS)


def test_a_new_register_needs_only_its_entry(tmp_path, monkeypatch):
    def read(source, options, log):
        imported = Imported(source, {"name": str}, {}, options)
        imported.accept(1, {"name": source.read_text()}, [(21.0, 52.0)])
        return imported.finish(log)

    register = Importer("the register", lambda path: path.suffix == ".reg", read, ("sheet",))
    monkeypatch.setattr(registry, "IMPORTERS", (register, *registry.IMPORTERS))
    (tmp_path / "a.reg").write_text("Warsaw")
    result = coordzones.run("importstations", INPUT=tmp_path / "a.reg", SHEET="x")
    assert [station["name"] for station in result["OUTPUT"]] == ["Warsaw"]
    assert result["WARNINGS"] == ["SHEET does not apply to the register, and is not used."]
    assert registry.is_station_list(tmp_path / "a.reg")


@pytest.mark.parametrize(("content", "needs_option"), [("a,b\n1,2", True), ("lat,lon\n", False)])
def test_an_error_says_by_its_class_whether_an_option_is_the_cure(tmp_path, content, needs_option):
    (tmp_path / "COLUMNS.csv").write_text(content)
    with pytest.raises(InputError) as caught:
        registry.import_list(tmp_path / "COLUMNS.csv", ImportOptions(), RunLog())
    assert isinstance(caught.value, ImportOptionError) == needs_option
