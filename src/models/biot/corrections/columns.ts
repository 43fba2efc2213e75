/**
 * The displacements that are continuous and piecewise linear along the columns of flat cells, and arbitrary across them.
 * In such cells every mode across a column is a spring along it, almost free of its neighbours. A stiff layer between
 * soft ones then moves as a whole in each of them, which no patch, coarse cell or continuous function can follow.
 *
 * The matrix keeps the springs exactly, and lumps all that joins them onto the diagonal.
 */
import type { Form, FormTerm } from "../../../fem/grid/form.js";
import { diagonalEntry } from "../../../fem/grid/form-action.js";
import type { LineMap, LineSpace } from "../../../fem/grid/line.js";
import { composed } from "../../../fem/grid/line-maps.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../../../fem/grid/site-view.js";
import type { SpaceOperand } from "../../../fem/grid/space.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../../kernel/kernel.js";
import type { Memory, Value } from "../../../kernel/language.js";
import { product, range, tuples } from "../../../runtime/util.js";
import { algebraicCycle } from "../../../solve/amg/amg.js";
import type { Context } from "../../../solve/context.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import { SiteRows } from "../../../solve/grid/site-rows.js";
import { twoPointMatrix } from "../../../solve/grid/two-point.js";
import type { BiotSpace } from "../grid/space.js";
import { LINEAR, type Subspace, type SubspaceSystem } from "./subspace.js";

const FIRST_MODE: LineMap = LINEAR.continuous;

/** Returns a basis of a line space whose mass matrix is nearly diagonal: hats are made orthogonal to the first bubble. */
function nearlyOrthogonal(line: LineSpace): LineMap {
  const identity = range(line.modes).map((mode) => [{ site: 0, mode, weight: 1 }]);
  if (!line.continuous) return identity;
  const mass = line.cellMatrix("value");
  const hats = [0, 1].map((site) => ({ site, mode: 0, weight: -mass[1][0] / mass[1][1] }));
  return identity.with(1, [...identity[1], ...hats]);
}

export class ColumnSubspace implements Subspace {
  readonly name: string;
  readonly counts: number[];
  private readonly rowsPerSite: number;

  /** The columns run along `axis`. `slot` is the coordinator's, for the coarsest matrix. */
  constructor(
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly axis: number,
    private readonly slot: number,
  ) {
    this.name = `columns-${axis}`;
    this.counts = space.axes.map((other) => (other === axis ? 1 : space.modes));
    this.rowsPerSite = space.dimension * product(this.counts);
  }

  get kernels(): KernelDefinition[] {
    return [this.springsKernel()];
  }

  mapsOf(component: number): LineMap[] {
    return this.space.displacement[component].lines.map((line, axis) =>
      axis === this.axis ? LINEAR[line.continuous ? "continuous" : "discontinuous"] : nearlyOrthogonal(line),
    );
  }

  async system({ subdomain, coefficients, halo }: GridLevel, context: Context): Promise<SubspaceSystem> {
    const { rowsPerSite, axis } = this;
    const { layout } = subdomain;
    const { comm, kernels } = context;
    const springs = layout.allocate("f64", 2 * rowsPerSite);
    const free = layout.allocate("f64", rowsPerSite);
    const args = { springs, free, coefficients: coefficients.vector, ...layout.strides };
    kernels.get(this.springsKernel())(args, ...layout.span(subdomain.live(subdomain.owned)));
    for (const vector of [springs, free]) await halo.update(vector);
    const pattern = { rowsPerSite, spacing: rowsPerSite, couplesCorners: false, hasRows: () => true };
    const rows = new SiteRows(subdomain, pattern, comm, kernels);
    const step = layout.steps[axis];
    const stencils = range(rowsPerSite).map((row) => {
      const upward = (rowsPerSite + row) * layout.stride;
      const links = [
        { coefficient: upward - step, weight: 1, site: -step, row },
        { coefficient: upward, weight: 1, site: step, row },
      ];
      return { capacity: { coefficient: row * layout.stride, weight: 1 }, links };
    });
    const matrix = await twoPointMatrix(rows, stencils, springs, context);
    return { rows, free, matrix, cycle: await algebraicCycle(matrix, context, this.slot) };
  }

  /**
   * The kernel sets `free`, and for each of a site's unknowns first what ties it to the ground, and then the spring to
   * the next one up.
   */
  private springsKernel() {
    const { space, rowsPerSite } = this;
    const signature = { springs: writes("f64"), free: writes("f64"), coefficients: reads("f64"), ...STRIDES };
    const name = `${space.name}-${this.name}-springs`;
    const unknowns = space.axes.flatMap((component) => tuples(this.counts).map((modes) => ({ component, modes })));
    return defineKernel({ name, grain: SITE_GRAIN, signature }, (k, p, begin, end) => {
      for (const [row, { component, modes }] of unknowns.entries()) {
        const record = (site: Value) => {
          const view = new SiteView(k, p, site);
          const { toGround, upward, isFree } = this.springsAt(view, p.coefficients, component, modes);
          view.store(p.free, row, isFree);
          view.store(p.springs, row, toGround);
          view.store(p.springs, rowsPerSite + row, upward);
        };
        k.routine(() => k.lanes("f64", begin, end, record));
      }
    });
  }

  private springsAt(view: SiteView, coefficients: Memory, component: number, modes: readonly number[]) {
    const { space, form, axis } = this;
    const field = space.displacement[component];
    const line = field.lines[axis];
    const layer = (by: number) => shiftAlong(space.dimension, axis, by);
    const flag = (name: string, by: number) => view.coefficient(form, coefficients, [name], layer(by));
    const diagonalOf = (map: LineMap, by: number) =>
      diagonalEntry(this.termsWith(component, map), view, coefficients, field, modes, layer(by));
    const freedom = form.freedom(field, modes);
    const isFree = (by: number) => flag(freedom, by);
    const [below, above] = [-1, 0].map((by) => diagonalOf(line.slope, by));
    const across = diagonalOf(line.value, -1)
      .plus(diagonalOf(line.value, 0))
      .times(1 / 2);
    if (line.continuous) {
      const toFixed = below.times(isFree(-1).equals(0)).plus(above.times(isFree(1).equals(0)));
      return { isFree: isFree(0), toGround: across.plus(toFixed), upward: above.times(isFree(0)).times(isFree(1)) };
    }
    // Along the faces, a component has its unknowns in the cells, and is held at the boundary by Nitsche's penalty.
    const penalty = diagonalOf(line.jump, 0).times(isFree(0).differs(isFree(-1)));
    return { isFree: isFree(0).max(isFree(-1)), toGround: across.plus(penalty), upward: above.times(isFree(0)) };
  }

  /** Returns a component's terms that have one map along the columns, without that map and in the basis across them. */
  private termsWith(component: number, map: LineMap): Form {
    const { form, axis } = this;
    const field = this.space.displacement[component];
    const basis = this.mapsOf(component);
    const isWanted = (operand: SpaceOperand) => operand.field === field && operand.maps[axis] === map;
    const across = ({ maps }: SpaceOperand) => ({
      field,
      maps: maps.map((own, other) => (other === axis ? FIRST_MODE : composed(own, basis[other]))),
    });
    const terms = form.terms
      .filter(({ test, trial }) => isWanted(test) && isWanted(trial))
      .map((term): FormTerm => ({ ...term, test: across(term.test), trial: across(term.trial) }));
    return { ...form, terms };
  }
}
