### The readiness check.

health-database-down = The database cannot be read; tokens still pass until max_staleness. The log has the cause.
health-revocations-stale = The database cannot be read; revocations are stale, so no token passes. The log has the cause.
