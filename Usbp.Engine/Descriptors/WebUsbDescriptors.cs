using System.Text;

namespace Usbp.Engine;

/// <summary>The descriptors of the WebUSB specification, section 4.</summary>
internal static class WebUsbDescriptors
{
    /// <summary>The <c>wIndex</c> of the vendor request that reads a URL.</summary>
    public const ushort GetUrl = 2;

    /// <summary>The index of the one URL that a device has.</summary>
    public const ushort LandingPage = 1;

    private const int Version = 0x0100;
    private const int UrlDescriptor = 3;
    private const int UrlHeaderLength = 3;
    private const int SchemeInText = 255;

    private static readonly Guid Platform = new("3408B638-09A9-47A0-8BFD-A0768815B665");

    /// <summary>The prefixes that have a code, which is their place here.</summary>
    private static readonly string[] Schemes = ["http://", "https://"];

    /// <summary>The URL descriptor, or null if it would be longer than <paramref name="limit"/> or than a descriptor can be.</summary>
    public static byte[]? BuildUrl(Uri page, int limit)
    {
        var url = page.AbsoluteUri;
        var scheme = Array.FindIndex(Schemes, prefix => url.StartsWith(prefix, StringComparison.Ordinal));
        var text = Encoding.UTF8.GetBytes(scheme < 0 ? url : url[Schemes[scheme].Length..]);
        return UrlHeaderLength + text.Length > Math.Min(limit, byte.MaxValue)
            ? null
            : new DescriptorWriter().Byte(UrlHeaderLength + text.Length).Byte(UrlDescriptor).Byte(scheme < 0 ? SchemeInText : scheme).Bytes(text)
                .ToArray();
    }

    public static byte[] BuildCapability(bool hasLandingPage, byte vendorCode) =>
        BosBuilder.PlatformCapability(Platform, new DescriptorWriter().Word(Version).Byte(vendorCode).Byte(hasLandingPage ? LandingPage : 0).Written);
}
