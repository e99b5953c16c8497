"""Major-road drivers who sometimes let one in.

Run: giveway simulate examples/example-1.toml --model examples/courtesy.py
"""

import giveway


class IsLetIn(giveway.Driver):
    columns = {"let_in": False}
    courteous_share = 0.1

    def accepts(self, lag: float) -> bool:
        if super().accepts(lag):
            return True
        # The major vehicle is too close, but its driver may hold back.
        let_in = self.random("courtesy").random() < self.courteous_share
        self.record(let_in=let_in)
        return let_in
