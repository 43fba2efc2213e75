import { type Field, Space } from "../../fem/space.js";
import { Geometry } from "../geometry.js";

/** RT_k x RT_k x discontinuous Q_k. */
export class BiotSpace extends Space {
  readonly displacement: Field[];
  readonly flux: Field[];
  readonly pressure: Field;
  readonly geometry: Geometry;

  constructor(
    dimension: number,
    readonly degree: number,
    /** Whether some boundary face gives one of its two tangential displacements and not the other. That costs coefficients. */
    readonly gripsApart = false,
  ) {
    super(gripsApart ? "biot-apart" : "biot", dimension, degree + 1);
    this.displacement = this.addRaviartThomas();
    this.flux = this.addRaviartThomas();
    this.pressure = this.addField(() => false);
    this.geometry = new Geometry(dimension);
  }
}
