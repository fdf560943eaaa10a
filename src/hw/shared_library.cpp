#include "backlightfs/hw/shared_library.hpp"

#include <dlfcn.h>

namespace blfs::hw {

SharedLibrary::SharedLibrary(const char* soname) : soname_{soname}, handle_{dlopen(soname, RTLD_LAZY | RTLD_LOCAL)} {
    if (handle_ == nullptr) {
        status_ = Failure{Error{fmt::format("cannot load {} ({}); install its package", soname, dlerror()), ENOSYS}};
    }
}

void* SharedLibrary::find(const char* symbol) {
    void* address = handle_ != nullptr ? dlsym(handle_, symbol) : nullptr;
    if (address == nullptr && status_) {
        status_ = Failure{Error{fmt::format("{} lacks {}; install a newer version", soname_, symbol), ENOSYS}};
    }
    return address;
}

} // namespace blfs::hw
