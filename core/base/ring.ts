/** A member's place in a ring. */
export class Link<Member> {
  previous: Link<Member> = this;
  next: Link<Member> = this;
  readonly member: Member;

  constructor(member: Member) {
    this.member = member;
  }

  get isListed(): boolean {
    return this.next !== this;
  }

  /** Takes the member out. A second call does nothing. */
  cancel(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this;
    this.next = this;
  }
}

/** A list for members that come and go with each request. A `Set` would be rebuilt every few requests. */
export class Ring<Member> {
  readonly #head = new Link(undefined as Member);

  get isEmpty(): boolean {
    return this.#head.next === this.#head;
  }

  add(member: Member): Link<Member> {
    const head = this.#head;
    const link = new Link(member);
    link.previous = head.previous;
    link.next = head;
    head.previous.next = link;
    head.previous = link;
    return link;
  }

  /** Those that are in it now, the oldest first. One that leaves before its turn is left out. */
  *links(): Generator<Link<Member>> {
    const links: Link<Member>[] = [];
    for (let link = this.#head.next; link !== this.#head; link = link.next) links.push(link);
    for (const link of links) if (link.isListed) yield link;
  }
}
