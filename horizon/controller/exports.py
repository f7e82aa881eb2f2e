"""Writes a scenario in other forms: as tables, or as a model for another solver."""

import gzip
import tempfile
from pathlib import Path

from horizon.controller.models import refuse_cloud
from horizon.controller.settings import settle_options
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.scenario.writer import scenario_files
from horizon.io.text.writing import write_files
from horizon.model.errors import HorizonError, InputError, TooLargeError
from horizon.model.scenario import Scenario
from horizon.solver.cells.network import Network
from horizon.solver.mip.formulations import FORMULATIONS, check_formulation
from horizon.solver.mip.paper import unreduced_variables
from horizon.solver.operators.tasks import ExportModel
from horizon.solver.subproblem import Subproblem
from horizon.workers.call import Call, Ended
from horizon.workers.memory import available_mb
from horizon.workers.pool import Pool

_BYTES_PER_VARIABLE = 1200


def expand(path: Path, out: Path) -> Scenario:
    """Write a scenario's table form, unless that would replace one of its own files."""
    source = Source.from_file(path)
    inputs = source.files()
    scenario = assemble(source)
    files = scenario_files(scenario)
    for name in files:
        if (out / name).resolve() in inputs:
            raise InputError(f"{out / name}: is one of the scenario's own files; choose another --out")
    write_files(out, files)
    return scenario


def export(scenario: Scenario, out: Path, formulation: str | None, ignore_clouds: bool = False) -> str:
    """Write the whole model as LP or MPS, by the suffix of `out`, and describe its size."""
    options = settle_options(
        scenario.solve, {"formulation": formulation, "ignore_clouds": ignore_clouds or None}
    )
    formulation, scenario = (
        options.formulation,
        scenario.under_clear_skies() if options.ignore_clouds else scenario,
    )
    check_formulation(scenario, formulation)
    refuse_cloud(scenario, "an exported model")
    if out.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{out}: the name must end in .lp or .mps")
    whole = Subproblem.of(scenario)
    variables = FORMULATIONS[formulation].variables(whole, Network.of(whole))
    if variables * _BYTES_PER_VARIABLE / 2**20 > available_mb():
        raise TooLargeError(f"the {formulation} model has {variables:,} variables, too many for this memory")
    with tempfile.TemporaryDirectory() as scratch, Pool() as pool:
        call = Call(ExportModel(whole, formulation, Path(scratch, "lom" + out.suffix.lower())))
        messages = [message for _, message in pool.stream([call], lambda: False)]
        # CBC may add a suffix of its own, and compress.
        written = next(Path(scratch).iterdir(), None)
        if isinstance(messages[0], Ended) or written is None:
            status = next(message.status for message in messages if isinstance(message, Ended))
            raise HorizonError(f"{out}: the solver could not write the model: {status}")
        data = written.read_bytes()
    write_files(out.parent, {out.name: gzip.decompress(data) if written.suffix == ".gz" else data})
    size = f"{messages[0]:,} variables"
    if formulation == "paper":
        resolutions = len({level for sensor in scenario.sensors.values() for level in sensor.cost})
        printed = unreduced_variables(len(scenario.cells), len(scenario.swaths), resolutions)
        size += f" ({printed:,} before reductions)"
    return size
