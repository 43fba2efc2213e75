/** The finite element space of Biot's model on a grid. */
import { type GridField, Space } from "../../../fem/grid/space.js";
import { CellGeometry } from "../../common/grid/geometry.js";
import type { ModelTerms } from "../../common/problem.js";

/**
 * A vector field that resists shear, and so has an interior penalty and a dense matrix on a patch: the displacement, or a viscous
 * flux. All else here is the names of its coefficients.
 */
export interface Sheared {
  readonly fields: GridField[];
  readonly mu: string;
  readonly lambda?: string;
  /** The names of its resistances, by axis. A solid has none. */
  readonly drags: string[];
  /**
   * The flags of the faces that prescribe its normal part, those that prescribe its tangential part, and those that
   * leave the first free.
   */
  readonly fixedNormal: string;
  readonly clamped: string;
  readonly free: string;
  /** The prefix of the names of its face coefficients, and of its patch data. */
  readonly prefix: string;
  /** The factor on the pressure that acts on it. */
  readonly pressureFactor: "biot" | "wet";
}

export const VISCOUS = "viscous ";

/** RT_k x RT_k x discontinuous Q_k; without a solid, the displacement has no fields. */
export class BiotSpace extends Space implements ModelTerms {
  readonly displacement: GridField[];
  readonly flux: GridField[];
  readonly pressure: GridField;
  readonly geometry: CellGeometry;
  readonly hasSolid: boolean;
  readonly isViscous: boolean;
  readonly sheared: Sheared[] = [];

  constructor(
    dimension: number,
    readonly degree: number,
    /** Whether some boundary face gives one of its two tangential displacements and not the other. That costs coefficients. */
    readonly hasSplitTangents = false,
    { hasSolid, isViscous }: ModelTerms = { hasSolid: true, isViscous: false },
  ) {
    super(
      [hasSolid ? "biot" : "flow", isViscous && "viscous", hasSplitTangents && "apart"].filter(Boolean).join("-"),
      dimension,
      degree + 1,
    );
    this.hasSolid = hasSolid;
    this.isViscous = isViscous;
    this.displacement = hasSolid ? this.addRaviartThomas() : [];
    this.flux = this.addRaviartThomas();
    this.pressure = this.addField(() => false);
    if (hasSolid) this.confined.push(...this.flux, this.pressure);
    this.geometry = new CellGeometry(dimension);
    if (hasSolid)
      this.sheared.push({
        fields: this.displacement,
        mu: "mu",
        lambda: "lambda",
        drags: [],
        fixedNormal: "fixedNormal",
        clamped: "clamped",
        free: "moves",
        prefix: "",
        pressureFactor: "biot",
      });
    if (isViscous)
      this.sheared.push({
        fields: this.flux,
        mu: "nu",
        drags: this.geometry.perAxis("resistance"),
        fixedNormal: "sealed",
        clamped: "sticky",
        free: "flows",
        prefix: VISCOUS,
        pressureFactor: "wet",
      });
  }

  /** Whether a block has the coefficients `TANGENT_FLAGS`. */
  splitsTangents({ fields }: Sheared): boolean {
    return this.hasSplitTangents && fields === this.displacement;
  }
}
