from .terms import Terms

ABSENT: dict[str, float]

class Items:
    count: int
    def __init__(self, terms: Terms) -> None: ...
