using Xunit;
using Xunit.Abstractions;
using Xunit.Sdk;

namespace Usbp.TestSupport;

/// <summary>A fact that needs <see cref="LinuxGuest"/>. It is skipped where the guest cannot run, unless USBP_REQUIRE_GUEST is 1.</summary>
[TraitDiscoverer("Usbp.TestSupport." + nameof(GuestTraitDiscoverer), "Usbp.TestSupport")]
[AttributeUsage(AttributeTargets.Method)]
public sealed class GuestFactAttribute : FactAttribute, ITraitAttribute
{
    public GuestFactAttribute() => Skip = GuestFiles.SkipReason;
}

/// <summary>A theory that needs <see cref="LinuxGuest"/>. It is skipped where the guest cannot run, unless USBP_REQUIRE_GUEST is 1.</summary>
[TraitDiscoverer("Usbp.TestSupport." + nameof(GuestTraitDiscoverer), "Usbp.TestSupport")]
[AttributeUsage(AttributeTargets.Method)]
public sealed class GuestTheoryAttribute : TheoryAttribute, ITraitAttribute
{
    public GuestTheoryAttribute() => Skip = GuestFiles.SkipReason;
}

/// <summary>Gives guest tests the trait Category=Guest.</summary>
public sealed class GuestTraitDiscoverer : ITraitDiscoverer
{
    public IEnumerable<KeyValuePair<string, string>> GetTraits(IAttributeInfo traitAttribute) => [new("Category", "Guest")];
}
