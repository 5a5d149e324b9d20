static unsigned int cpu_partial_for(size_t size)
{
    return size < 256 ? 30 : size < 1024 ? 13 : size < 4096 ? 6 : 2;
}
