# PyInstaller's recipe; build.py runs it. docs/installing.md says what has been tested.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from indexadmin import __version__

root = Path(SPECPATH).parent
icon = str(root / "build" / "indexadmin.png")

analysis = Analysis(
    [str(root / "indexadmin" / "__main__.py")],
    pathex=[str(root)],
    datas=[
        *copy_metadata("exchange_calendars"),
        *copy_metadata("holidays"),
        (str(root / "resources"), "indexadmin/resources"),
        (str(root / "docs"), "indexadmin/resources/docs"),
        *collect_data_files("docx"),
    ],
    # These import their commands, pages, identifiers and countries by name when first used.
    hiddenimports=[
        module
        for package in ("indexadmin", "stdnum", "holidays")
        for module in collect_submodules(package)
    ],
    # Forms take their help from the docstrings of fields, which only the source holds; and
    # python-docx finds its templates by a path through its own source folders.
    module_collection_mode={"indexadmin": "pyz+py", "docx": "pyz+py"},
    runtime_hooks=[str(root / "installer" / "source_hook.py")],
    excludes=["hypothesis", "matplotlib", "mypy", "numba", "pytest", "tkinter"],
)
(root / "build" / "bundled.txt").write_text("\n".join(row[1] for row in analysis.binaries), "utf-8")
archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        icon=None if sys.platform == "linux" else icon,
    )


# On Windows and macOS a windowed program has no standard streams, so commands get their own.
programs = [program("indexadmin", console=True)]
if sys.platform != "linux":
    programs.append(program("indexadmin-window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="indexadmin")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="indexadmin.app",
        icon=icon,
        bundle_identifier="org.indexadmin.desktop",
        version=__version__,
        info_plist={
            "CFBundleExecutable": "indexadmin-window",
            "LSApplicationCategoryType": "public.app-category.finance",
            "NSHighResolutionCapable": True,
            "NSRequiresAquaSystemAppearance": False,
        },
    )
