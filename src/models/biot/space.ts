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
  ) {
    super("biot", dimension, degree + 1);
    this.displacement = this.addRaviartThomas();
    this.flux = this.addRaviartThomas();
    this.pressure = this.addField(() => false);
    this.geometry = new Geometry(dimension);
  }
}
