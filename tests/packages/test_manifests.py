"""The manifests pass their tools' own validators.

Those are called as libraries. Only their commands send telemetry or look for updates.
"""

import tarfile

import kconfiglib
import pytest
import yaml
from idf_component_tools.manager import ManifestManager, UploadMode
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema
from platformio.package.pack import PackagePacker

from sdfir_codegen import InputError, build
from tests.packages.support import PACKAGES, as_package, write_package
from tests.support import make_design

# Among them what YAML, Kconfig or CMake would take for something else.
NAMES = ["lowpass", "x", "ON", "no", "NULL", "menu", "endif", "main", "L" + "o" * 61 + "g"]


def package_of(package, name, out, **arithmetic):
    return write_package(make_design([3, 2, 1], name=name, target=as_package(package), **arithmetic), out)


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", NAMES)
def test_platformio_accepts_both_manifests_and_packs_every_file(name, tmp_path):
    root = package_of("arduino", name, tmp_path)
    for file in ("library.json", "library.properties"):
        parsed = ManifestParserFactory.new_from_file(str(root / file)).as_dict()
        manifest = ManifestSchema().load_manifest(parsed)
        assert (manifest["name"], manifest["headers"], manifest["platforms"]) == (name, [f"{name}.h"], ["*"])
    with tarfile.open(PackagePacker(str(root)).pack(str(tmp_path))) as archive:
        assert set(archive.getnames()) == files_in(root)
    assert files_in(root / "src") == {f"{name}.h", f"{name}.c"}  # all of which Arduino compiles


def test_the_properties_have_every_field_that_arduino_requires(tmp_path):
    _, *lines = (package_of("arduino", "fir", tmp_path) / "library.properties").read_text().splitlines()
    required = {"name", "version", "author", "maintainer", "sentence", "paragraph", "url"}
    assert {line.partition("=")[0] for line in lines} >= required


@pytest.mark.parametrize("name", NAMES)
def test_the_component_manager_accepts_the_manifest(name, tmp_path):
    root = package_of("esp-idf", name, tmp_path)
    manager = ManifestManager(root, root.name, upload_mode=UploadMode.component)
    assert manager.validation_errors == []
    assert f"filter {name}," in manager.manifest.description


@pytest.mark.parametrize("name", NAMES)
def test_kconfig_takes_the_samples_setting(name, tmp_path):
    root = package_of("zephyr", name, tmp_path)
    module = yaml.safe_load((root / "zephyr/module.yml").read_text())
    assert module["name"] == f"sdfir_{name}"
    assert (root / module["build"]["cmake"] / "CMakeLists.txt").is_file()
    config = kconfiglib.Kconfig(str(root / module["build"]["kconfig"]))
    (symbol,) = config.unique_defined_syms
    assert (symbol.name, symbol.str_value) == (f"SDFIR_{name.upper()}", "n")
    config.warn_assign_undef = True
    config.load_config(str(root / "samples/step_response/prj.conf"))
    assert (symbol.str_value, config.warnings) == ("y", [])


def test_only_a_float_sample_asks_zephyr_to_print_floats(tmp_path):
    for format in ("q15", "f32"):
        root = package_of("zephyr", "fir", tmp_path, format=format)
        settings = (root / "samples/step_response/prj.conf").read_text().splitlines()
        assert ("CONFIG_CBPRINTF_FP_SUPPORT=y" in settings) == (format == "f32")


@pytest.mark.parametrize("package", PACKAGES)
def test_no_text_of_the_spec_reaches_a_manifest_or_an_example(package, tmp_path):
    """Only the sources quote it, in their banner."""

    def written(out, expression, params):
        spec = {
            "name": "fir",
            "analog": {"filter": expression, "params": params},
            "digital": {"sample_rate": 1, "coefficients": [0.5]},
            "target": as_package(package),
        }
        return {path.relative_to(out): path.read_text() for path in build(spec, "c", out)}

    plain = written(tmp_path / "plain", "0.5", {})
    marked = written(tmp_path / "marked", "shell\n/ 2", {"shell": 1})
    changed = {path.name for path in plain if plain[path] != marked[path]}
    assert changed == {"fir.sdfir.json", "fir.h", "fir.c", "fir_self_test.c"}


@pytest.mark.parametrize(
    ("package", "name", "cause"),
    [
        ("platformio", "Arduino", "header of the Arduino core"),
        ("arduino", "stream", "header of the Arduino core"),
        ("arduino", "n" * 64, "63 characters"),
        ("esp-idf", "sdkconfig", "header of ESP-IDF"),
        ("zephyr", "soc", "header of Zephyr"),
    ],
)
def test_a_name_that_a_package_cannot_use_is_refused_before_any_solve(package, name, cause, tmp_path):
    spec = {"name": name, "analog": {"filter": "1/(s + 1)"}, "digital": {"sample_rate": 1}}
    with pytest.raises(InputError, match=cause) as refusal:
        build(spec, "c", tmp_path, overrides=[f"target.c.package={package}"], progress=pytest.fail)
    assert refusal.value.key == "name"
    assert list(tmp_path.iterdir()) == []
