"""The Preisach memory, on x = ln I: a staircase of extrema, and a state for each single relay."""

from math import exp, inf, log


def ln(level):
    return log(level) if level > 0 else -inf


class Memory:
    def __init__(self, density, i, relays):
        self.everett = density.everett
        self.relays = [(ln(low), ln(high), weight) for low, high, weight in density.relays]
        self.landmarks = [ln(level) for level in density.landmarks]
        self.on = [i >= high if relays == "off" else i > low for low, high, _ in density.relays]
        self.switches = 0
        # Each corner is (x, I, the continuous part of p there); the last starts today's branch.
        bottom, top = (-inf, 0.0, 0.0), (inf, 1.0, self.everett(0.0, 1.0))
        self.corners = [top, bottom] if relays == "off" else [bottom, top]
        self.direction = 1 if relays == "off" else -1

    def branch(self):
        """The response p as a function of I, until the next turn or `next_level`."""
        _, corner, p = self.corners[-1]
        p += sum(weight for (_, _, weight), on in zip(self.relays, self.on, strict=True) if on)
        everett = self.everett
        if self.direction > 0:
            return lambda i: p + everett(corner, i)
        return lambda i: p - everett(i, corner)

    def next_level(self, x):
        """The nearest x ahead at which a relay flips, a corner is wiped out or a step must end."""
        rising = self.direction > 0
        levels = [self.corners[-2][0]]
        levels += [mark for mark in self.landmarks if self.direction * (mark - x) > 0]
        for (low, high, _), on in zip(self.relays, self.on, strict=True):
            if on != rising:
                levels.append(high if rising else low)
        return min(levels) if rising else max(levels)

    def move_to(self, x):
        while self.direction * (x - self.corners[-2][0]) >= 0:
            del self.corners[-2:]
        for index, (low, high, _) in enumerate(self.relays):
            if x <= low if self.on[index] else x >= high:
                self.on[index] = not self.on[index]
                self.switches += 1

    def turn_at(self, x):
        _, corner, p = self.corners[-1]
        i = exp(x)
        p += self.everett(corner, i) if self.direction > 0 else -self.everett(i, corner)
        self.corners.append((x, i, p))
        self.direction = -self.direction
        self.move_to(x)
