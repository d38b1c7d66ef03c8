### The admin API and the admin console.

admin-expected-boolean = Expected true or false.
admin-claims-not-an-object = Write a JSON object, such as { "{" }"plan": "pro"{ "}" }.
admin-claims-not-json = This is not valid JSON: { $error }.
admin-expected-number = Expected a whole number.
console-section-overview = Overview
console-section-users = Users
console-section-audit = Audit trail
console-section-keys = Signing keys
console-span = { $days ->
        [1] 24 hours
       *[other] { $days } days
    }
console-step-hour = hour
console-step-six-hours = six hours
console-step-day = day
