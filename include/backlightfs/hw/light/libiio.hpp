#pragma once

#include "backlightfs/base/result.hpp"

#if BACKLIGHTFS_LIBIIO_MAJOR >= 1
#include <iio/iio.h>
#else
#include <iio.h>
#endif

#include <memory>

// The calls that differ between libiio 0.x and 1.x.
namespace blfs::hw::iio {

using Context = std::unique_ptr<iio_context, void (*)(iio_context*)>;

// The default context would obey IIOD_REMOTE and go to the network.
[[nodiscard]] inline Result<Context> openLocalContext() {
#if BACKLIGHTFS_LIBIIO_MAJOR >= 1
    iio_context* context = iio_create_context(nullptr, "local:");
    if (const int status = iio_err(context); status < 0) {
        return systemFailure(-status, "cannot list the IIO devices");
    }
#else
    iio_context* context = iio_create_local_context();
    if (context == nullptr) {
        return systemFailure(errno, "cannot list the IIO devices");
    }
#endif
    return Context{context, iio_context_destroy};
}

// The length of the text, or a negative errno.
[[nodiscard]] inline ssize_t readAttribute(const iio_channel* channel, const char* name, char* text, std::size_t size) {
#if BACKLIGHTFS_LIBIIO_MAJOR >= 1
    const iio_attr* attribute = iio_channel_find_attr(channel, name);
    return attribute != nullptr ? iio_attr_read_raw(attribute, text, size) : -ENOENT;
#else
    return iio_channel_attr_read(channel, name, text, size);
#endif
}

} // namespace blfs::hw::iio
