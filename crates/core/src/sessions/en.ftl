token-too-large = The claims make a token of { $size } bytes, and the limit is { $max }.
claim-reserved = The claim "{ $name }" is Wardkey's own, and cannot be set.
session-not-found = There is no such session.
ttl-too-short = A token lives for at least a second.
