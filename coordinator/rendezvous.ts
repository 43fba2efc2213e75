/** Waits for one part from every rank, works on them together, and answers each rank. It serves round after round. */
export class Rendezvous<Part, Answer> {
  private arrivals: { part: Part; answer: (answer: Answer) => void }[] = [];
  private count = 0;

  constructor(
    private readonly ranks: number,
    private readonly work: (parts: Part[]) => Promise<Answer[]>,
    private readonly onError: (error: unknown) => void,
  ) {}

  arrive(rank: number, part: Part, answer: (answer: Answer) => void): void {
    if (!(rank < this.ranks) || this.arrivals[rank]) {
      this.onError(new Error(`rank ${rank} is unknown or out of step`));
      return;
    }
    this.arrivals[rank] = { part, answer };
    if (++this.count < this.ranks) return;
    const { arrivals } = this;
    this.arrivals = [];
    this.count = 0;
    this.work(arrivals.map(({ part }) => part))
      .then((answers) => {
        for (const [rank, { answer }] of arrivals.entries()) answer(answers[rank]);
      })
      .catch(this.onError);
  }
}
