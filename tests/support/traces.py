"""Lines of a trace, as tracefs writes them."""


def event(name, fields, cpu=0):
    return f"            init-1       [{cpu:03}] .....     0.463954: {name}: {fields}\n"


def kmalloc(pointer, size, cpu=0):
    return event("kmalloc", f"call_site=f+0x1a/0x40 ptr={pointer:016x} bytes_req={size} "
                 f"bytes_alloc={size} gfp_flags=GFP_KERNEL node=-1 accounted=false", cpu)


def kfree(pointer, cpu=0):
    return event("kfree", f"call_site=g+0x1a/0x40 ptr={pointer:016x}", cpu)


def cache_alloc(pointer, size, granted, cpu=0, site="f"):
    return event("kmem_cache_alloc", f"call_site={site}+0x1a/0x40 ptr={pointer:016x} "
                 f"bytes_req={size} bytes_alloc={granted} gfp_flags=GFP_KERNEL", cpu)


def cache_free(pointer, name, cpu=0):
    return event("kmem_cache_free", f"call_site=g+0x1a/0x40 ptr={pointer:016x} name={name}", cpu)
