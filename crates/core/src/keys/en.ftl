key-not-found = There is no key with the id { $id }.
