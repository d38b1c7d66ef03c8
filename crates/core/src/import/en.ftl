import-repeated = The { $field ->
        [email] email address
       *[other] { $field }
    } is the same as on line { $line }.
import-login-taken = The { $field ->
        [email] email address
       *[other] { $field }
    } belongs to an existing user, whose id is { $id }.
import-bad-date = { $field } is not a date from 1970 on, such as 2024-01-31 14:05:00.
import-ambiguous-date = { $field } { $text } could have the day or the month first. Say which, with --date-order dmy or mdy.
import-bad-flag = { $field } is neither true, false nor a date.
import-needs-salt = This one may need its salt column.
import-column-twice = The header has the column { $column } twice.
import-wrong-width = The header has { $header } columns, and this row has { $row }.
import-no-header = The file is not JSON, and none of its first { $lines } lines is a header with an email or username column. Add a header, or name the column, as in --map email=COLUMN.
import-is-zip = The file is a workbook or a ZIP archive; save the sheet as CSV, or unpack it.
import-is-excel = The file is an Excel workbook; save the sheet as CSV.
import-is-gzip = The file is compressed with gzip; unpack it.
import-is-sqlite = The file is a SQLite database; export the table as CSV.
import-is-utf32 = The file is UTF-32; save it as UTF-8.
import-is-markdown = The file is wrapped in a Markdown code fence; delete the lines with ```.
import-bad-encoding = Line { $line } is not valid { $encoding }. Save the file as UTF-8, or name its encoding, as in --encoding windows-1252.
import-bad-json = This is not valid JSON: { $cause } on line { $line }.
import-id-taken = The id { $id } belongs to an existing user with another address or username.
import-unknown-field = There is no field { $name } to map. The fields are { $names }.
import-column-mapped-twice = The column { $column } is mapped to two fields.
import-column-missing = The file has no column { $column }, which is mapped.
import-array-unclosed = The file is cut short: its JSON array is never closed.
import-not-an-object = This line is not a JSON object.
import-array-has-other = Line { $line } has something other than an object in the JSON array.
import-object-unclosed = The object on line { $line } is never closed, or is longer than 1 MiB.
import-empty = The file is empty.
import-too-many-rows = The file has more than { $max } rows. Split it.
import-unknown-encoding = There is no encoding { $label }. Names are like windows-1252, gbk and shift_jis.
import-email-invalid = The email address is not valid.
import-no-login = There is neither an email address nor a username.
import-claims-invalid = The claims are not a JSON object.
import-id-rounded = The id was rounded to scientific notation. Export it again as text.
import-id-invalid = An id is 1 to { $max } ASCII characters, without spaces, quotes or backslashes.
import-id-dots = An id of one or two dots cannot be part of a path.
import-username-invalid = A username is one line of at most { $max } bytes, without control characters.
import-username-variant = The username is an address with full-width or other variant letters, which no sign-in would find.
import-roles-invalid = The roles are not a list of names.
import-quote-unclosed = The row on line { $line } opens a quote that is never closed.
import-text-after-quote = A quoted cell has text after its closing quote. Write a quote inside one as "".
import-line-too-long = Line { $line } is longer than 1 MiB.
import-read-failed = The file cannot be read: { $cause }.
