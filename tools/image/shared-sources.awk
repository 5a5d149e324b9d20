# usage: awk -v own='FOLDER...' -v macros='A|B' -f shared-sources.awk SOURCE... HEADER...
# Prints the sources that compile to the same object whatever the allocator is.
#
# A file depends on the allocator if it lies in one of the `own` folders, names one of the `macros`,
# or includes a file that depends on it. In doubt it does: each #include counts, whatever #if stands
# around it, and so does a header that is not among the arguments.

FNR == 1 {
    name = folder = FILENAME
    sub(/.*\//, "", name)
    sub(/\/[^\/]*$/, "", folder)
    name_of[FILENAME] = name
    match(FILENAME, "[^/]*/[^/]*$")
    known_as[name] = known_as[substr(FILENAME, RSTART)] = name # os.h, or os/os.h
    if (index(" " own " ", " " folder " "))
        depends(FILENAME)
}

$0 ~ macros { depends(FILENAME) }

/^[ \t]*#[ \t]*include/ && !/<std[a-z]*\.h>/ {
    split($0, parts, /[<">]/)
    includer[++includes] = FILENAME
    included[includes] = parts[2]
}

function depends(file) {
    found_more = is_own[file] = is_own_name[name_of[file]] = 1
}

END {
    do {
        found_more = 0
        for (i = 1; i <= includes; i++) {
            name = known_as[included[i]]
            if (!is_own[includer[i]] && (name == "" || is_own_name[name]))
                depends(includer[i])
        }
    } while (found_more)
    for (file in name_of)
        if (!is_own[file] && file !~ /\.h$/)
            print file
}
