static unsigned int cpu_partial_for(size_t size)
{
    return 4;
}

static unsigned int min_partial_for(size_t size)
{
    return 7;
}
