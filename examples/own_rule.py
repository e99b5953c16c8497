"""A driver rule of one's own. Run: giveway simulate examples/follow-up.toml --rule examples/own_rule.py"""

import giveway


def rule(look: giveway.Look) -> bool:
    """With a queue behind them, drivers settle for a second less."""
    return look.lag >= look.critical_gap - (1.0 if look.queue > 3 else 0.0)
