/**
 * The memory of a flux that relaxes, in the interior penalty scheme. Whatever follows a drive D with the time t, T + t T' = D, has
 * at theta of a step the value a T_n + b D, with b = theta tau / (theta tau + t) and a = 1 - b. The scheme's diffusion has three
 * parts, each of which conserves the scalar by itself, so they can relax apart:
 *
 *     consistent   (K grad s, grad q) - <{K grad s} n, [q]>    of the scalar s as it has relaxed in each cell
 *     adjoint      -<[p], {K grad q} n>                        whose rows relax with the time of their cell
 *     penalty      <penalty K [p], [q]>                        which relaxes with the shortest time of all
 *
 * The last keeps the sum passive. Where the time is the same everywhere, it is the second-order equation of Bonetti and Corti.
 */
import type { LinearForm } from "../../fem/weak/assembly.js";
import type { FormData, InCell } from "../../fem/weak/form.js";
import { sum, type Tensor } from "../../fem/weak/tensor.js";
import { range } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";

/** The weight b of the present drive, for a relaxation time. */
export function promptShare({ constant }: InCell, time: Tensor): Tensor {
  const span = constant("theta").times(constant("tau"));
  return span.over(sum(span, time));
}

/**
 * These forms are right-hand sides in the scalar's rows. The first two are tau b D, over a step whose change is the vector "change". The last is the rate
 * at which the content grows by the remembered rates, plus the consistent part of the scalar itself.
 */
export type RelaxationForms<Form> = Readonly<Record<"adjoint" | "penalty" | "start", Form>>;

export class FluxRelaxation {
  /** The scalar s, and the two parts that are kept as right-hand sides. */
  private readonly relaxed: Float64Array;
  private readonly adjoint: Float64Array;
  private readonly penalty: Float64Array;
  /** p - s once more, for output. It is integrated exactly, since s itself rings where the relaxation is too fast for the step. */
  private readonly lag: Float64Array;
  private readonly drive: Float64Array;
  /** The scalar's unknowns, and the relaxation time of each. */
  private readonly rows: number[];
  private readonly times: number[];

  /** The flux starts at zero. */
  constructor(
    private readonly forms: RelaxationForms<LinearForm>,
    private readonly fixed: MatrixData,
    x: Float64Array,
    private readonly levelSpace: LevelSpace,
  ) {
    const { space } = levelSpace;
    const { mesh, element } = space;
    this.relaxed = space.vector();
    this.adjoint = space.vector();
    this.penalty = space.vector();
    this.lag = space.vector();
    this.drive = space.vector();
    const timeOf = new Map<number, number>();
    for (let cell = 0; cell < mesh.cellCount; cell++)
      for (const i of range(element.fields[1].element.size))
        timeOf.set(space.firstOf(mesh.dimension, cell, 1) + i, fixed.materials.fluxRelaxation[cell]);
    this.rows = [...timeOf.keys()];
    this.times = [...timeOf.values()];
    for (const [row, time] of timeOf) this.lag[row] = time > 0 ? x[row] : 0;
  }

  get memory(): Float64Array[] {
    return [this.relaxed, this.adjoint, this.penalty, this.lag];
  }

  /** The vectors that forms read, under the names that they use. */
  get vectors(): Record<"relaxed" | "lag", Float64Array> {
    return { relaxed: this.relaxed, lag: this.lag };
  }

  /** Starts instead from the flux that balances the remembered rates. The boundary's velocity is the function "move". */
  startFromRates(x: Float64Array, data: FormData): void {
    for (const vector of this.memory) vector.fill(0);
    this.relaxed.set(x);
    this.assemble(this.forms.start, data);
    for (const row of this.rows) this.adjoint[row] = -this.drive[row];
  }

  /** Adds what is left of the two right-hand sides, in a balance that is multiplied by -theta tau. */
  addTo(b: Float64Array, tau: number): void {
    const { theta, leastRelaxation } = this.fixed.constants;
    this.rows.forEach((row, i) => {
      const left =
        this.kept(this.times[i], tau) * this.adjoint[row] + this.kept(leastRelaxation, tau) * this.penalty[row];
      b[row] += theta * tau * left;
    });
  }

  /** Takes the memory to the end of a step, which has brought the unknowns to x by `change`. */
  advance(x: Float64Array, change: Float64Array, tau: number, data: FormData): void {
    const { theta, leastRelaxation } = this.fixed.constants;
    const relax = (
      memory: Float64Array,
      timeOf: (i: number) => number,
      prompt: (row: number, share: number) => number,
    ) =>
      this.rows.forEach((row, i) => {
        const share = 1 - this.kept(timeOf(i), tau);
        // Without a relaxation there is nothing to remember.
        if (timeOf(i) > 0) memory[row] += (prompt(row, share) - share * memory[row]) / theta;
      });
    const ownTime = (i: number) => this.times[i];
    this.assemble(this.forms.adjoint, data);
    relax(this.adjoint, ownTime, (row) => this.drive[row] / tau);
    this.assemble(this.forms.penalty, data);
    relax(
      this.penalty,
      () => leastRelaxation,
      (row) => this.drive[row] / tau,
    );
    relax(this.relaxed, ownTime, (row, share) => share * (x[row] - (1 - theta) * change[row]));
    this.rows.forEach((row, i) => {
      const ratio = this.times[i] / tau;
      this.lag[row] = Math.exp(-1 / ratio) * this.lag[row] - ratio * Math.expm1(-1 / ratio) * change[row];
    });
  }

  /** The weight a of the remembered value, for a relaxation time. */
  private kept(time: number, tau: number): number {
    return time / (this.fixed.constants.theta * tau + time);
  }

  private assemble(form: LinearForm, data: FormData): void {
    form.addTo(this.drive.fill(0), this.levelSpace.space, data, this.levelSpace.context.kernels);
  }
}
