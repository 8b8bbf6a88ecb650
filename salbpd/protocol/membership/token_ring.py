"""Who is in the cluster: the token ring (section 3.4 of the paper), and how strangers meet.

No result depends on the peers agreeing on a list. It is enough that an epoch names one list only, and
that the highest epoch wins wherever two meet.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf

from salbpd.protocol.context import Context
from salbpd.protocol.events import Send
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.membership.quarantine import Quarantine
from salbpd.protocol.messages import (
    Alarm,
    Envelope,
    Epoch,
    Goodbye,
    Hello,
    Member,
    RingMessage,
    Roster,
    Token,
    TokenTaken,
)
from salbpd.protocol.tuning import ADDRESS_LIMIT, WORKER_LIMIT

FIRST_PROBE_S = 0.1
FORMER_MEMBERS_PER_PROBE = 4
ROSTER_WAIT_HOPS = 3
"""Token timeouts that the starter of a token waits for the list; each later peer waits one more."""


@dataclass
class Newcomer:
    incarnation: int
    tokens_left: int = 2
    """The token under way may have passed here already."""


class TokenRing:
    def __init__(
        self, context: Context, seeds: Sequence[str], known: Sequence[str], on_epoch: Callable[[], None]
    ) -> None:
        self._context = context
        self._on_epoch = on_epoch
        me = context.me
        self.overlay = Overlay(context, Epoch(1, me.incarnation), (me,), context.tuning.tree_degree)
        self._seeds = tuple(seeds)
        self.known = dict.fromkeys(known)
        """Members, present and former, the longest absent first."""
        self._probe_at_s = 0.0
        self._probe_gap_s = FIRST_PROBE_S
        self._probes = 0
        self._answered: set[str] = set()
        self._other_versions: deque[tuple[str, str]] = deque(maxlen=ADDRESS_LIMIT)

        self._turn_at_s = inf
        """When this peer starts a token itself; infinite while the list of members is not in doubt."""
        self._token_seen = False
        self._silent: set[str] = set()
        self._left_out: set[Member] = set()
        self._newcomers: dict[str, Newcomer] = {}
        self._quarantine = Quarantine(context)
        self._serial = 0
        self._tokens_taken: deque[TokenTaken] = deque(maxlen=ADDRESS_LIMIT)
        self._passing: dict[TokenTaken, tuple[Token, float]] = {}

    @property
    def wake_at_s(self) -> float:
        passes_s = [due_s for _, due_s in self._passing.values()] if self._passing else ()
        return min(self._probe_at_s, self._turn_at_s, *passes_s)

    def tick(self) -> None:
        now_s = self._context.now_s
        if now_s >= self._probe_at_s:
            self._probe()
        self._skip_where(lambda _, due_s: now_s >= due_s)
        if now_s >= self._turn_at_s:
            self._start_token()

    def beat(self) -> None:
        self._answered.clear()
        if silent := self.overlay.beat():
            self.doubt("no answer", silent)

    def unreachable(self, address: str) -> None:
        self._skip_where(lambda token, _: token.ahead[0] == address)
        if address in self.overlay.ranks and address != self._context.me.address:
            self.doubt("connection lost", [address])

    def doubt(self, cause: str, silent: Sequence[str] = ()) -> None:
        """Call for a new epoch."""
        for address in silent:
            member = self.overlay.member(address)
            self._quarantine.note(member.incarnation, self.overlay.epoch)
            if self._quarantine.shuns(member.incarnation) and member not in self._left_out:
                self._context.log("error", "peer keeps failing; leaving it out for a while", peer=address)
                self._left_out.add(member)
        news = sorted(set(silent) - self._silent)
        if news or self._turn_at_s == inf:
            self._context.log("warning", "members in doubt", cause=cause, silent=news)
            self._silent.update(news)
            self._raise_alarm()

    def leave(self) -> None:
        for address in self._others():
            self._send(address, Goodbye())

    def receive(self, envelope: Envelope, body: RingMessage) -> None:
        match body:
            case Hello():
                self._greeted(envelope, body)
            case Token():
                self._take_token(envelope.sender, body)
            case TokenTaken():
                if body in self._passing and self._passing[body][0].ahead[0] == envelope.sender:
                    del self._passing[body]
            case Roster():
                self._consider(envelope, body)
            case Goodbye() if self.overlay.holds(envelope.sender, envelope.incarnation):
                self._context.log("info", "peer is leaving", peer=envelope.sender)
                self._left_out.add(self.overlay.member(envelope.sender))
                self._silent.add(envelope.sender)
                self.known.pop(envelope.sender, None)
                self._await_turn()
            case Alarm() if envelope.epoch == self.overlay.epoch:
                self._silent.update(address for address in body.silent if address in self.overlay.ranks)
                self._await_turn()
            case Alarm():
                self.meet(envelope)

    def meet(self, envelope: Envelope) -> None:
        """Answer a message of another epoch with the news, at most once a heartbeat."""
        if envelope.sender not in self._answered:
            self._answered.add(envelope.sender)
            self._send(envelope.sender, self._roster() if self._lags(envelope) else self._hello(0))

    # Strangers.

    def _probe(self) -> None:
        self._probe_at_s = self._context.now_s + self._probe_gap_s
        self._probe_gap_s = min(2 * self._probe_gap_s, self._context.tuning.probe_s)
        former = deque(address for address in self.known if address not in self.overlay.ranks)
        self._probes += 1
        former.rotate((self._probes + self.overlay.rank) * FORMER_MEMBERS_PER_PROBE)
        for address in dict.fromkeys((*self._seeds, *list(former)[:FORMER_MEMBERS_PER_PROBE])):
            if address not in self.overlay.ranks:
                self._send(address, self._hello(0))

    def _greeted(self, envelope: Envelope, hello: Hello) -> None:
        """Only a stranger who has answered is taken in, so a one-way link never disturbs the cluster."""
        if envelope.epoch == self.overlay.epoch:
            return
        if self._lags(envelope):
            self._send(envelope.sender, self._roster())
        elif hello.step == 0:
            self._send(envelope.sender, self._hello(1))
        elif hello.version != self._context.me.version:
            self._refuse_version(envelope.sender, hello.version)
        elif hello.step == 1 and envelope.epoch > self.overlay.epoch:
            self._send(envelope.sender, self._hello(2))
        elif not self._quarantine.shuns(envelope.incarnation) and len(self._newcomers) < ADDRESS_LIMIT:
            self._newcomers.setdefault(envelope.sender, Newcomer(envelope.incarnation))
            if self._turn_at_s == inf:
                self._raise_alarm()

    def _refuse_version(self, address: str, version: str) -> None:
        if (address, version) not in self._other_versions:
            self._other_versions.append((address, version))
            ours = self._context.me.version
            self._context.log("error", "peer has another version", peer=address, theirs=version, ours=ours)

    def _review_newcomers(self) -> None:
        for address, newcomer in list(self._newcomers.items()):
            newcomer.tokens_left -= 1
            if address in self.overlay.ranks:
                del self._newcomers[address]
            elif not newcomer.tokens_left:
                del self._newcomers[address]
                self._quarantine.note(newcomer.incarnation, self.overlay.epoch)

    # The token.

    def _raise_alarm(self) -> None:
        """The first alarm goes to everyone; further news only to the peer whose turn comes first."""
        alarm = Alarm(tuple(sorted(self._silent)))
        living = [address for address in self._others() if address not in self._silent]
        for address in self._others() if self._turn_at_s == inf else living[:1]:
            self._send(address, alarm)
        self._await_turn()

    def _await_turn(self) -> None:
        """The paper's wait of (i - 1) Z, less the peers that are known to be silent."""
        if self._token_seen:
            return
        before = self.overlay.members[: self.overlay.rank]
        turns = sum(member.address not in self._silent for member in before)
        now_s = self._context.now_s
        self._turn_at_s = min(self._turn_at_s, now_s + turns * self._context.tuning.token_timeout_s)
        if now_s >= self._turn_at_s:
            self._start_token()

    def _start_token(self) -> None:
        self._serial += 1
        self._context.log("info", "token started", epoch=self.overlay.epoch.number)
        self._carry(Token(self._serial, self.overlay.epoch, 0, (), (), ()))

    def _take_token(self, sender: str, token: Token) -> None:
        if not token.members or token.members[0].version != self._context.me.version:
            return
        starter = token.members[0]
        if self._quarantine.shuns(starter.incarnation) and starter not in self.overlay.members:
            return
        receipt = _receipt(token)
        self._send(sender, receipt)
        if self._is_overtaken(token):
            self._send(starter.address, self._roster())
        elif receipt not in self._tokens_taken:
            self._tokens_taken.append(receipt)
            if starter in self._left_out:
                self._start_token()
            else:
                self._carry(token)

    def _carry(self, token: Token) -> None:
        """Sign the token, add whom this peer knows of, and pass it on."""
        me, tuning = self._context.me, self._context.tuning
        if token.started_in == self.overlay.epoch:
            self._token_seen = True
            wait_s = (ROSTER_WAIT_HOPS + len(token.members)) * tuning.token_timeout_s
            self._turn_at_s = self._context.now_s + wait_s
        skipped = tuple(sorted({*token.skipped, *_addresses(self._left_out)}))
        members = (
            *(one for one in token.members if one.address != me.address and one not in self._left_out),
            me,
        )
        done = {*(member.address for member in members), *skipped}
        candidates = dict.fromkeys((*token.ahead, *self._others(), *self._newcomers))
        ahead = tuple(address for address in candidates if address not in done)
        highest = max(token.highest_number, self.overlay.epoch.number)
        room = ADDRESS_LIMIT - len(members)
        self._pass(Token(token.serial, token.started_in, highest, members, ahead[:room], skipped))

    def _pass(self, token: Token) -> None:
        if token.ahead:
            due_s = self._context.now_s + self._context.tuning.token_timeout_s
            self._passing[_receipt(token)] = token, due_s
            self._send(token.ahead[0], token)
            return
        number = max(token.highest_number, self.overlay.epoch.number) + 1
        epoch = Epoch(number, self._context.me.incarnation)
        roster = Roster(tuple(sorted(token.members)), self._context.tuning.tree_degree)
        for member in token.members[:-1]:
            self._send(member.address, roster, epoch)
        self._install(epoch, roster)

    def _skip_where(self, is_lost: Callable[[Token, float], bool]) -> None:
        for receipt in list(self._passing):
            if receipt in self._passing and is_lost(*self._passing[receipt]):
                token, _ = self._passing.pop(receipt)
                self._context.log("warning", "token skips a silent peer", peer=token.ahead[0])
                self._pass(replace(token, ahead=token.ahead[1:], skipped=(*token.skipped, token.ahead[0])))

    def _is_overtaken(self, token: Token) -> bool:
        """Another token has since made a list that holds this one's starter."""
        starter = token.members[0]
        return token.started_in < self.overlay.epoch and self.overlay.holds(
            starter.address, starter.incarnation
        )

    # The list.

    def _consider(self, envelope: Envelope, roster: Roster) -> None:
        if not _is_well_formed(roster):
            self._context.log("error", "malformed list of members refused", peer=envelope.sender)
        elif envelope.epoch > self.overlay.epoch and self._context.me in roster.members:
            self._install(envelope.epoch, roster)
        elif envelope.epoch != self.overlay.epoch:
            self.meet(envelope)

    def _install(self, epoch: Epoch, roster: Roster) -> None:
        old, new = set(self.overlay.members), set(roster.members)
        for member in old - new:
            self._quarantine.note(member.incarnation, self.overlay.epoch)
        self.overlay = Overlay(self._context, epoch, roster.members, roster.tree_degree)
        lost, joined = _addresses(old - new), _addresses(new - old)
        self._context.log("info", "new epoch", epoch=epoch.number, peers=len(new), lost=lost, joined=joined)
        absent = [address for address in self.known if address not in self.overlay.ranks]
        self.known = dict.fromkeys([*absent, *sorted(self._others())][-ADDRESS_LIMIT:])
        self._turn_at_s, self._token_seen = inf, False
        self._silent.clear()
        self._left_out.clear()
        self._passing = {key: held for key, held in self._passing.items() if not self._is_overtaken(held[0])}
        self._review_newcomers()
        self._on_epoch()
        me = self._context.me
        is_outdated = self.overlay.member(me.address).fault != me.fault
        if (self._newcomers or is_outdated) and self._turn_at_s == inf:
            self._raise_alarm()

    def _others(self) -> list[str]:
        """The other members, in the order of the ring from here."""
        members, rank = self.overlay.members, self.overlay.rank
        return [member.address for member in members[rank + 1 :] + members[:rank]]

    def _lags(self, envelope: Envelope) -> bool:
        return envelope.epoch < self.overlay.epoch and self.overlay.holds(
            envelope.sender, envelope.incarnation
        )

    def _roster(self) -> Roster:
        return Roster(self.overlay.members, self.overlay.tree.degree)

    def _hello(self, step: int) -> Hello:
        return Hello(step, self._context.me.version)

    def _send(self, address: str, body: RingMessage, epoch: Epoch | None = None) -> None:
        me = self._context.me
        envelope = Envelope(me.address, me.incarnation, epoch or self.overlay.epoch, body)
        self._context.act(Send(address, envelope))


def _receipt(token: Token) -> TokenTaken:
    return TokenTaken(token.members[0].incarnation, token.serial)


def _addresses(members: Iterable[Member]) -> list[str]:
    return sorted(member.address for member in members)


def _is_well_formed(roster: Roster) -> bool:
    addresses = [member.address for member in roster.members]
    return (
        roster.tree_degree >= 1
        and len(addresses) <= ADDRESS_LIMIT
        and addresses == sorted(set(addresses))
        and all(1 <= member.workers <= WORKER_LIMIT for member in roster.members)
    )
