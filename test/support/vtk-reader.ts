import { spawnSync } from "node:child_process";

const SCRIPT = `
import json, os, sys, xml.etree.ElementTree as xml
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader
def rows(array): return [array.GetTuple(i) for i in range(array.GetNumberOfTuples())]
def tables(data): return {data.GetArrayName(i): rows(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}
steps = []
for entry in xml.parse(sys.argv[1]).iter("DataSet"):
    reader, sizes = vtkXMLPUnstructuredGridReader(), vtkCellSizeFilter()
    reader.SetFileName(os.path.join(os.path.dirname(sys.argv[1]), entry.get("file")))
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    mesh = sizes.GetOutput()
    steps.append(dict(time=float(entry.get("timestep")), points=rows(mesh.GetPoints().GetData()),
                      vertices=tables(mesh.GetPointData()), cells=tables(mesh.GetCellData())))
print(json.dumps(steps))
`;

/** A series as VTK's own reader sees it, with each cell's `Volume` and `Area`; nothing if no Python has VTK. */
export function readWithVtk(series) {
  const python = ["python3", "/usr/bin/python3"].find(
    (name) => spawnSync(name, ["-c", "import vtkmodules"]).status === 0,
  );
  if (!python) return undefined;
  const { stdout, stderr } = spawnSync(python, ["-c", SCRIPT, series], { encoding: "utf8" });
  if (stderr) throw new Error(stderr);
  return JSON.parse(stdout);
}
