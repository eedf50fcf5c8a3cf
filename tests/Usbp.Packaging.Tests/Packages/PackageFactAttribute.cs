namespace Usbp.Packaging.Tests;

/// <summary>A fact that needs <see cref="LocalFeed"/>. It is skipped unless USBP_TEST_PACKAGES is 1.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class PackageFactAttribute : FactAttribute
{
    public PackageFactAttribute() => Skip = Environment.GetEnvironmentVariable("USBP_TEST_PACKAGES") == "1"
        ? null
        : "Packing and installing takes a minute. Run ./test, or set USBP_TEST_PACKAGES=1.";
}
