namespace Usbp.TestSupport;

/// <summary>Compiled into every test assembly, because xunit looks for a collection's definition only there.</summary>
[CollectionDefinition(LinuxGuest.Collection)]
public sealed class GuestCollectionDefinition : ICollectionFixture<LinuxGuest>;
