### Errors in a request, and text that several pages share.

request-not-found = There is nothing at this address.
request-token-expired = The token has expired.
request-wrong-method = This route does not take that method.
request-invalid-field = { $field }: { $problem }
page-unknown-action = The form names no action that this page has.
body-too-large = The body is larger than 64 KiB.
body-broke-off = The body broke off.
body-too-slow = The body took more than 10 seconds to arrive.
body-wrong-type = Send the body as application/json or application/x-www-form-urlencoded.
body-not-an-object = The body must be a JSON object.
body-not-json = The body is not valid JSON: { $error }.
body-not-utf8 = The form or query is not UTF-8.
input-unknown-field = This field is not known here.
input-expected = Expected { $expected }.
input-unusable = This value cannot be used.
page-error-title = That did not work
time-just-now = just now
time-ago = { $duration } ago
