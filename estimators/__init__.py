"""Statistics: values in, frozen results out. Nothing here touches a database, a file or the terminal."""
