#include "engine/preconditioners/preconditioner.h"
#include "kernels/base/status.h"

static hew_status build(const hew_build *build, void **self) {
    (void)self;
    return HEW_FAIL(build->error, HEW_BAD_ARGUMENT, "the method inverse is not available");
}

const hew_preconditioner_kind hew_inverse_kind = {.name = "inverse", .build = build};
