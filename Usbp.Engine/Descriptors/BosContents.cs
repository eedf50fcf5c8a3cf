namespace Usbp.Engine;

/// <summary>The BOS, and the replies that it tells hosts to fetch with a vendor request.</summary>
/// <param name="Bos">Empty if the device has none.</param>
/// <param name="VendorCode">The <c>bRequest</c> of those requests.</param>
/// <param name="MicrosoftOsSet">The Microsoft OS 2.0 descriptor set.</param>
/// <param name="LandingPage">The WebUSB URL descriptor.</param>
internal sealed record BosContents(byte[] Bos, byte VendorCode, byte[]? MicrosoftOsSet, byte[]? LandingPage);
