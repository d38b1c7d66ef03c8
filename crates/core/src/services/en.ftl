service-name-invalid = A service's name is 1 to 32 lower-case letters, digits and hyphens.
service-exists = There is already a service named { $name }.
service-not-found = There is no service named { $name }.
