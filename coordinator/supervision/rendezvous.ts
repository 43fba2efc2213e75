/** The meeting point of a collective call on the coordinator. */

/** A rendezvous waits for one part from every sender, works on them together, and answers each, round after round. */
export class Rendezvous<Part, Answer> {
  private arrivals: { part: Part; answer: (answer: Answer) => void }[] = [];
  private count = 0;

  constructor(
    private readonly senders: number,
    private readonly work: (parts: Part[]) => Promise<Answer[]>,
    private readonly onError: (error: unknown) => void,
  ) {}

  arrive(sender: number, part: Part, answer: (answer: Answer) => void): void {
    if (!(sender < this.senders) || this.arrivals[sender]) {
      this.onError(new Error(`sender ${sender} is unknown or out of step`));
      return;
    }
    this.arrivals[sender] = { part, answer };
    if (++this.count < this.senders) return;
    const { arrivals } = this;
    this.arrivals = [];
    this.count = 0;
    this.work(arrivals.map(({ part }) => part))
      .then((answers) => {
        for (const [sender, { answer }] of arrivals.entries()) answer(answers[sender]);
      })
      .catch(this.onError);
  }
}
