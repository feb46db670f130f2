// This robot is underactuated, so its first torque has no guard.
template <class... Any> GATO_FUNCTION void prepare_guard(const Any&...) {}
template <class... Any> GATO_FUNCTION void guard(const Any&...) {}
